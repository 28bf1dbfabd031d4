/**
 * The rows of docs/reference/crossing.md. Each changes one thing in a plain IAM or ACM, and says what each system then
 * sends in place of what it sends for the plain one. Unless a row says otherwise, ISUP sends the octets that came, and
 * any other system sends just what it did before: the item is dropped.
 */
import { NUMBER } from "../support/bench.js";
import { INTERNATIONAL, number, tupNumber, UNKNOWN } from "../support/ss7-octets.js";

const carried = (change) => ({ cell: "carried", change });
const recomputed = (change = {}) => ({ cell: "recomputed", change });
const leftOut = (change) => ({ cell: "number left out", change });
const refused = (cause) => ({ cell: `refused (${cause})`, cause });
const each = (systems, outcome) => Object.fromEntries(systems.split(" ").map((system) => [system, outcome]));

export const CALLING = `0a ${number(NUMBER.a, INTERNATIONAL, 0x13)}`;
const OTHER = "33155550000";
const withCalling = (second, digits = NUMBER.a) => ({ optional: [`0a ${number(digits, INTERNATIONAL, second)}`] });
const adds = (...parameters) => ({ optional: [CALLING, ...parameters] });
const plainParameters = (change, parameters) =>
  Object.entries(parameters).map(([name, hex]) => [name, change(hex), {}]);

/** In TUP's IAI the plain indicators are 0x403: an international number, and No. 7 all the way. */
export const iamRows = [
  [
    "Satellite",
    { connection: "01" },
    { isup: recomputed(), tup: recomputed({ indicators: 0x407 }), r2: recomputed({ satellite: "I-14" }) },
  ],
  [
    "Continuity check",
    { connection: "08", next: "05 01" },
    {
      ...each("r2 no5 mobile ships", recomputed()),
      isup: recomputed({ connection: "00" }),
      tup: recomputed({ indicators: 0x423 }),
    },
  ],
  [
    "Echo control device",
    { connection: "10" },
    { tup: carried({ indicators: 0x443 }), r2: carried({ first: "I-14" }) },
  ],
  ["National or international call", { forward: "2100" }, { tup: carried({ indicators: 0x483 }) }],
  ["End-to-end method", { forward: "2200" }, {}],
  ["Interworking encountered", { forward: "2800" }, { tup: carried({ indicators: 0x003 }) }],
  ["End-to-end information", { forward: "3000" }, {}],
  ["ISUP used all the way", { forward: "0000" }, {}],
  ["ISUP preferred, or not required", { forward: "6000" }, {}],
  [
    "ISUP required all the way",
    { forward: "a000" },
    { ...each("tup r2 no5 ships", refused(63)), mobile: { cell: "met", change: {} } },
  ],
  ["ISDN access", { forward: "2001" }, {}],
  ["SCCP method", { forward: "2002" }, {}],
  ["Bits for national use", { forward: "20f0" }, {}],
  [
    "Category: operator's language",
    { category: "02" },
    { tup: carried({ category: "02" }), r2: carried({ language: "2" }), no5: carried({ language: "2" }) },
  ],
  ["Category: priority", { category: "0b" }, { tup: carried({ category: "0b" }), r2: carried({ category: "II-9" }) }],
  [
    "Category: data call",
    { category: "0c" },
    { tup: carried({ category: "0c" }), r2: carried({ category: "II-8" }), ships: carried({ service: "audio-3k1" }) },
  ],
  ["Category: test call", { category: "0d" }, { tup: carried({ category: "0d" }) }],
  ["Category: payphone", { category: "0f" }, { tup: carried({ category: "0f" }) }],
  ["Medium: speech or 3.1 kHz audio", { medium: "03" }, {}],
  [
    "Medium: 64 kbit/s unrestricted",
    { medium: "02" },
    { ...each("r2 no5 mobile ships", refused(65)), tup: carried({ indicators: 0x603 }) },
  ],
  [
    "Medium: 64 kbit/s preferred",
    { medium: "06" },
    { ...each("r2 no5 mobile ships", refused(65)), tup: recomputed({ indicators: 0x603 }) },
  ],
  ["Medium: multirate", { medium: "08" }, each("isup tup r2 no5 mobile ships", refused(65))],

  [
    "Called number: nature of address",
    { nature: UNKNOWN },
    {
      isup: recomputed(),
      tup: recomputed({ indicators: 0x400 }),
      r2: recomputed({ terminal: true }),
      no5: recomputed({ terminal: true }),
      ...each("mobile ships", recomputed()),
    },
  ],
  ["Called number: numbering plan", { second: 0x50 }, {}],
  ["Called number: internal network number", { second: 0x90 }, {}],
  [
    "Called number: codes 11 and 12 (B, C)",
    { last: "B" },
    { ...each("tup r2 no5", carried({ last: "B" })), mobile: refused(28), ships: refused(1) },
  ],
  [
    "Called number: spare signals (A, D, E)",
    { last: "D" },
    { ...each("r2 no5 mobile", refused(28)), tup: carried({ last: "D" }), ships: refused(1) },
  ],
  [
    "Calling number",
    withCalling(0x13, OTHER),
    {
      tup: carried({ calling: tupNumber(OTHER) }),
      r2: carried({ calling: `${OTHER} I-15` }),
      mobile: carried({ calling: `+${OTHER}` }),
    },
  ],
  [
    "Calling number: restricted",
    withCalling(0x17),
    {
      tup: carried({ calling: tupNumber(NUMBER.a, 7) }),
      r2: leftOut({ calling: " I-12" }),
      mobile: leftOut({ calling: undefined }),
    },
  ],
  [
    "Calling number: incomplete",
    withCalling(0x93),
    {
      tup: carried({ calling: tupNumber(NUMBER.a, 11) }),
      r2: leftOut({ calling: " I-12" }),
      mobile: leftOut({ calling: undefined }),
    },
  ],
  ["Calling number: screening", withCalling(0x11), {}],
  ["Generic number: additional calling party", adds(`c0 06 ${number(OTHER)}`), {}],
  ["Generic number: any other", adds(`c0 01 ${number(OTHER)}`), {}],
  ["Original called number", adds(`28 ${number(OTHER)}`), { tup: carried({ original: tupNumber(OTHER) }) }],
  ["Original called number: restricted", adds(`28 ${number(OTHER, INTERNATIONAL, 0x14)}`), { tup: leftOut({}) }],
  ["Redirecting number", adds(`0b ${number(OTHER)}`), {}],
  ["Redirection information: the call is diverted", adds("13 03 01"), { tup: carried({ indicators: 0x503 }) }],
  [
    "Redirection information: all of it restricted",
    adds("13 04 01", `28 ${number(OTHER)}`),
    { tup: leftOut({ indicators: 0x503 }) },
  ],
  // TUP has one bit for the whole parameter.
  [
    "Redirection information: reasons and counter",
    adds("13 13 22"),
    { tup: { cell: "dropped", change: { indicators: 0x503 } } },
  ],
  ...plainParameters(adds, {
    "Called directory number": `7d ${number(OTHER)}`,
    "Called IN number": `6f ${number(OTHER)}`,
    "Original called IN number": `7f ${number(OTHER)}`,
    "Location number": `3f ${number(OTHER, INTERNATIONAL, 0x13)}`,
  }),

  ["Closed user group, with outgoing access", adds("08 02", "1a 03301234"), { tup: carried({ group: "02 03301234" }) }],
  [
    "Closed user group, without outgoing access",
    adds("08 03", "1a 03301234"),
    { ...each("r2 no5 mobile ships", refused(29)), tup: carried({ group: "03 03301234" }) },
  ],
  ["Simple segmentation", { ...adds("08 04"), next: "38 00" }, { isup: recomputed(adds("08 00")) }],
  ["Connected line identity request", adds("08 80"), {}],
  ["User-to-user indicators: not essential", adds("2a 04"), {}],
  ["User-to-user indicators: essential", adds("2a 06"), each("tup r2 no5 mobile ships", refused(29))],
  ["Hop counter", adds("3d 0a"), { isup: recomputed(adds("3d 09")) }],
  ["Hop counter: run out", adds("3d 01"), each("isup tup", refused(25))],
  ["Propagation delay counter", adds("31 0010"), { isup: recomputed() }],
  ["Unrecognized parameter: to be passed on or discarded", adds("f0 0102", "39 f0 c0"), {}],
  [
    "Unrecognized parameter: to be passed on, or else release",
    adds("f0 0102", "39 f0 80"),
    each("tup r2 no5 mobile ships", refused(99)),
  ],
  ...plainParameters(adds, {
    "Access transport": "03 7d029181",
    "Application transport": "78 8180c0",
    "Call diversion treatment indicators": "6e 81",
    "Call offering treatment indicators": "70 81",
    "Call reference": "01 0000016400",
    "Calling geodetic location": "81 00 00 400000 100000",
    CCSS: "4b 01",
    "Circuit assignment map": "25 01 01000000",
    "Collect call request": "79 01",
    "Conference treatment indicators": "72 81",
    "Connection request": "0d 0000016400",
    "Correlation id": "65 0102",
    "Echo control information": "37 01",
    "Forward GVNS": "4c 0121 0143 011365",
    "Generic digits": "c1 00 2143",
    "Generic notification": "2c e0",
    "MLPP precedence": "3a 04 0330 000001",
    "Network management controls": "5b 81",
    "Network routing number": "84 11 2143",
    "Network specific facility": "2f 00 01",
    "Number portability forward information": "8d 82",
    "Origination ISC point code": "2b 6400",
    "Pivot capability": "7b 81",
    "Pivot counter": "87 01",
    "Pivot routing forward information": "88 0100",
    "Query on release capability": "85 81",
    "Redirect capability": "4e 81",
    "Redirect counter": "77 01",
    "Redirect forward information": "8b 0100",
    "Redirect status": "8a 81",
    "Remote operations": "32 91 a106020101020101",
    "SCF id": "66 0102",
    "Service activation": "33 01",
    "Transit network selection": "23 21 2143",
    "Transmission medium requirement prime": "3e 00",
    "UID capability indicators": "75 81",
    "User service information": "1d 8090a3",
    "User service information prime": "30 8090a3",
    "User teleservice information": "34 9181",
    "User-to-user information": "20 04 6869",
  }),
];

const acmAdds = (...optional) => ({ optional });

/** The plain indicators are 16 04: charge, a free ordinary subscriber, and ISUP all the way. In TUP that is 25. */
export const acmRows = [
  ["Charge", { indicators: "1504" }, { tup: carried("1426"), r2: carried("B-7") }],
  ["Called party's status", { indicators: "1204" }, { tup: carried("1421"), mobile: carried("progress") }],
  ["Called party's category: payphone", { indicators: "2604" }, { tup: carried("1427") }],
  ["End-to-end method", { indicators: "5604" }, {}],
  ["Interworking encountered", { indicators: "1605" }, { tup: carried("1405") }],
  ["End-to-end information", { indicators: "1606" }, {}],
  ["ISUP used all the way", { indicators: "1600" }, {}],
  ["Holding", { indicators: "160c" }, {}],
  ["ISDN access", { indicators: "1614" }, {}],
  ["Echo control device", { indicators: "1624" }, { tup: carried("142d") }],
  ["SCCP method", { indicators: "1644" }, {}],
  ["In-band information", acmAdds("29 01"), {}],
  ["Call diversion may occur", acmAdds("29 02"), {}],
  ["Simple segmentation", { ...acmAdds("29 04"), next: "38 00" }, { isup: recomputed("0616040129010000") }],
  ["MLPP user", acmAdds("29 08"), {}],
  ["Call diversion information", acmAdds("36 1a"), { tup: carried("1435") }],
  ["Generic notification: call is diverting", acmAdds("2c fb"), { tup: carried("1435") }],
  ...plainParameters(acmAdds, {
    "Generic notification: any other": "2c e0",
    "Access delivery information": "2e 00",
    "Access transport": "03 1e028288",
    "Application transport": "78 8180c0",
    "Call reference": "01 0000016400",
    Cause: "12 8491",
    "CCNR possible": "7a 01",
    "Conference treatment indicators": "72 81",
    "Echo control information": "37 01",
    "HTR information": `82 ${number(OTHER)}`,
    "Network specific facility": "2f 00 01",
    "Pivot routing backward information": "89 0100",
    "Redirect status": "8a 81",
    "Redirection number": `0c ${number(OTHER)}`,
    "Redirection number restriction": "40 01",
    "Remote operations": "32 91 a106020101020101",
    "Service activation": "33 01",
    "Transmission medium used": "35 00",
    "UID action indicators": "74 81",
    "User-to-user indicators": "2a 05",
    "User-to-user information": "20 04 6869",
  }),
  ["Unrecognized parameter: to be passed on or discarded", acmAdds("f0 0102", "39 f0 c0"), {}],
];

const [CALLER, FORWARDER] = [`+${NUMBER.a}`, `+${OTHER}`];
const withCategory = (cpc, language) => carried({ asserted: `${CALLER};cpc=${cpc}`, language });
const diverted = (user, details) => `${user};reason=${details}`;

/** The column of a trusted SIP trunk without SIP-I. An address is given by its user. */
const towardsSip = {
  "Continuity check": recomputed(),
  "ISUP required all the way": refused(63),
  "Category: operator's language": withCategory("operator", "en"),
  "Category: priority": withCategory("priority"),
  "Category: data call": withCategory("data"),
  "Category: test call": withCategory("test"),
  "Category: payphone": withCategory("payphone"),
  "Medium: 64 kbit/s unrestricted": carried({ codec: "CLEARMODE" }),
  "Medium: 64 kbit/s preferred": refused(65),
  "Medium: multirate": refused(65),
  "Called number: nature of address": recomputed({ called: NUMBER.soft }),
  "Called number: codes 11 and 12 (B, C)": carried({ called: `+${NUMBER.soft.slice(0, -1)}B` }),
  "Called number: spare signals (A, D, E)": carried({ called: `+${NUMBER.soft.slice(0, -1)}D` }),
  "Calling number": carried({ from: FORWARDER, asserted: FORWARDER }),
  "Calling number: restricted": carried({ from: "anonymous", privacy: "id" }),
  "Calling number: incomplete": leftOut({ from: undefined, asserted: undefined }),
  "Generic number: additional calling party": carried({ from: FORWARDER }),
  "Original called number": carried({ to: FORWARDER }),
  "Original called number: restricted": leftOut({}),
  "Redirecting number": carried({ diversion: diverted(FORWARDER, "unknown;counter=1;privacy=off") }),
  "Redirection information: the call is diverted": carried({
    diversion: diverted("unknown", "unknown;counter=1;privacy=off"),
  }),
  "Redirection information: all of it restricted": carried({
    diversion: diverted(FORWARDER, "unknown;counter=1;privacy=full"),
  }),
  "Redirection information: reasons and counter": carried({
    diversion: ["no-answer", "user-busy"]
      .map((reason) => diverted("unknown", `${reason};counter=1;privacy=off`))
      .join(", "),
  }),
  "Closed user group, without outgoing access": refused(29),
  "User-to-user indicators: essential": refused(29),
  "Hop counter": recomputed({ maxForwards: "18" }),
  "Hop counter: run out": refused(25),
  "Unrecognized parameter: to be passed on, or else release": refused(99),
};
const backToSip = {
  "Called party's status": carried("183"),
  "Interworking encountered": carried("180 with SDP"),
  "In-band information": carried("180 with SDP"),
  Cause: carried("183 with SDP and cause 17"),
};
for (const [rows, column] of [
  [iamRows, towardsSip],
  [acmRows, backToSip],
]) {
  for (const [name, sip] of Object.entries(column)) {
    const row = rows.find(([own]) => own === name);
    row[2] = { ...row[2], sip };
  }
}

/** Every parameter of an IAM that holds a party's number, with odd and even counts of digits and varied indicators. */
export const everyNumber = (country, nature) => [
  `0a ${number(`${country}199001234`, nature, 0x97)}`,
  `28 ${number(`${country}1990012`, nature, 0x14)}`,
  `0b ${number(`${country}19900123`, nature, 0x10)}`,
  "13 03 01",
  `c0 06 ${number(`${country}155550000`, nature, 0x11)}`,
  `c0 01 ${number(`${country}15555`, nature, 0x10)}`,
  `3f ${number(`${country}1234`, nature, 0x93)}`,
  `6f ${number(`${country}800123`, nature, 0x14)}`,
  `7f ${number(`${country}8001234`, nature, 0x10)}`,
  `7d ${number(`${country}612345678`, nature, 0x90)}`,
];

export const COLUMNS = {
  isup: "ISUP",
  sip: "SIP",
  tup: "TUP",
  r2: "R2",
  no5: "No. 5",
  mobile: "Mobile",
  ships: "Inmarsat-B",
};

export const outcomeOf = (outcomes, system) => outcomes[system] ?? { cell: system === "isup" ? "carried" : "dropped" };
