/** One of each layer 3 message, written out from TS 24.008 clauses 9 and 10, with what it says. */
import { bytes } from "./files.js";

const area = { mcc: "208", mnc: "93", lac: 0x1234 };
const classmark2 = bytes("531882");
const own = (value) => ({ value, location: 2 });
const RAND = "23553cbe9637a89d218ae64dae47bf35";
const AUTN = "55f328b43577b9b94a9ffac354dfafb3";

export const uplinkSamples = [
  [
    "0508 7a 02f8391234 53 08 2980391032547698 3303531882",
    "LOCATION UPDATING REQUEST",
    { updating: 10, cksn: 7, area, classmark1: 0x53, identity: { imsi: "208930123456789" }, classmark2 },
  ],
  ["0501 53 08 21803910325476f8", "IMSI DETACH INDICATION", { classmark1: 0x53, identity: { imsi: "20893012345678" } }],
  [
    "0514 a54211d5 2104e3ba50bf",
    "AUTHENTICATION RESPONSE",
    { response: bytes("a54211d5"), extension: bytes("e3ba50bf") },
  ],
  [`051c 15 220e${"ab".repeat(14)}`, "AUTHENTICATION FAILURE", { cause: 21, auts: bytes("ab".repeat(14)) }],
  ["0519 08 4a09512430325701", "IDENTITY RESPONSE", { identity: { imei: "490154203237510" } }],
  ["0519 09 4309512430325701f1", "IDENTITY RESPONSE", { identity: { imeisv: "4901542032375101" } }],
  ["051b", "TMSI REALLOCATION COMPLETE", {}],
  ["0523", "CM SERVICE ABORT", {}],
  [
    "0524 31 03531882 05f40c0f888c",
    "CM SERVICE REQUEST",
    { service: 1, cksn: 3, classmark2, identity: { tmsi: "0c0f888c" } },
  ],
  [
    "0528 02 03531882 05f40c0f888c 13 1300141234",
    "CM RE-ESTABLISHMENT REQUEST",
    { cksn: 2, classmark2, identity: { tmsi: "0c0f888c" }, area: { mcc: "310", mnc: "410", lac: 0x1234 } },
  ],
  ["0530", "MM NULL", {}],
  ["0531 62", "MM STATUS", { cause: 98 }],
  ["0627 05 03531882 05f40c0f888c", "PAGING RESPONSE", { cksn: 5, classmark2, identity: { tmsi: "0c0f888c" } }],
  [
    "1305 04022080 5e0491331af2 a2",
    "SETUP",
    { ti: 1, bearer: bytes("2080"), called: { nature: "international", digits: "33*12" }, clirInvocation: true },
  ],
  ["030e", "EMERGENCY SETUP", {}],
  ["8308 0802e091", "CALL CONFIRMED", { ti: 8, cause: { value: 17, location: 0 } }],
  ["8301", "ALERTING", { ti: 8 }],
  ["8307", "CONNECT", { ti: 8 }],
  ["030f", "CONNECT ACKNOWLEDGE", {}],
  ["0325 02e090", "DISCONNECT", { cause: { value: 16, location: 0 } }],
  ["032d", "RELEASE", {}],
  ["032a 0802e0d1", "RELEASE COMPLETE", { cause: { value: 81, location: 0 } }],
  ["0317 01a0", "MODIFY", { bearer: bytes("a0") }],
  ["0318", "HOLD", {}],
  ["031c", "RETRIEVE", {}],
  ["0335 2c35", "START DTMF", { key: "5" }],
  ["0331", "STOP DTMF", {}],
  ["0334", "STATUS ENQUIRY", {}],
  ["033d 02e09e ca", "STATUS", { cause: { value: 30, location: 0 }, state: 10 }],
  ["033a 08a10602010702017c", "FACILITY", { components: bytes("a10602010702017c") }],
  ["0901 020601", "CP-DATA", { data: bytes("0601") }],
  ["0b3b 1c08a10602010702017c", "REGISTER", { components: bytes("a10602010702017c") }],
].map(sampleOf);

export const downlinkSamples = [
  [
    "0502 02f8391234 1705f40c0f888c a1",
    "LOCATION UPDATING ACCEPT",
    { area, identity: { tmsi: "0c0f888c" }, followOn: true },
  ],
  ["0504 0b", "LOCATION UPDATING REJECT", { cause: 11 }],
  ["0511", "AUTHENTICATION REJECT", {}],
  [`0512 06 ${RAND} 2010${AUTN}`, "AUTHENTICATION REQUEST", { cksn: 6, rand: bytes(RAND), autn: bytes(AUTN) }],
  ["0518 02", "IDENTITY REQUEST", { identityType: 2 }],
  ["051a 02f8391234 05f40c0f888c", "TMSI REALLOCATION COMMAND", { area, identity: { tmsi: "0c0f888c" } }],
  ["0521", "CM SERVICE ACCEPT", {}],
  ["0522 20", "CM SERVICE REJECT", { cause: 32 }],
  ["0531 61", "MM STATUS", { cause: 97 }],
  [
    "0305 0401a0 5c0511833321f3",
    "SETUP",
    { bearer: bytes("a0"), calling: { nature: "international", digits: "33123", presentation: "allowed" } },
  ],
  ["0305 5c0201a3", "SETUP", { calling: { nature: "unknown", digits: "", presentation: "restricted" } }],
  ["8302", "CALL PROCEEDING", { ti: 8 }],
  ["8301 1e02e288", "ALERTING", { ti: 8, progress: 8 }],
  ["8303 02e288", "PROGRESS", { ti: 8, progress: 8 }],
  ["8307", "CONNECT", { ti: 8 }],
  ["030f", "CONNECT ACKNOWLEDGE", {}],
  ["8325 02e291", "DISCONNECT", { ti: 8, cause: own(17) }],
  ["832d 0802e2e6", "RELEASE", { ti: 8, cause: own(102) }],
  ["832a 0802e2d1", "RELEASE COMPLETE", { ti: 8, cause: own(81) }],
  ["8313 01a0 02e2ba", "MODIFY REJECT", { ti: 8, bearer: bytes("a0"), cause: own(58) }],
  ["831a 02e2c5", "HOLD REJECT", { ti: 8, cause: own(69) }],
  ["831e 02e2c5", "RETRIEVE REJECT", { ti: 8, cause: own(69) }],
  ["8336 2c23", "START DTMF ACKNOWLEDGE", { ti: 8, key: "#" }],
  ["8337 02e2bf", "START DTMF REJECT", { ti: 8, cause: own(63) }],
  ["8334", "STATUS ENQUIRY", { ti: 8 }],
  ["8332", "STOP DTMF ACKNOWLEDGE", { ti: 8 }],
  ["833d 02e2e1 dc", "STATUS", { ti: 8, cause: own(97), state: 28 }],
  ["833a 08a306020107020115", "FACILITY", { ti: 8, components: bytes("a306020107020115") }],
  ["8910 61", "CP-ERROR", { ti: 8, cause: 97 }],
  ["8b2a 0802e2c5", "SS RELEASE COMPLETE", { ti: 8, cause: own(69) }],
].map(sampleOf);

function sampleOf([hex, type, fields]) {
  return { octets: bytes(hex), message: { type, ti: 0, ...fields } };
}
