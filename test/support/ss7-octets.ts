/** ISUP and TUP messages as hex, laid out from Q.763 and Q.723. Nothing here uses the gateway's codecs. */

const octet = (value) => value.toString(16).padStart(2, "0");
const tight = (hex) => hex.replaceAll(" ", "").toLowerCase();
const withLength = (hex) => octet(tight(hex).length / 2) + tight(hex);

/** The first signal goes in the low nibble, and an odd count is filled with 0. */
export const packed = (signals) =>
  tight(signals.padEnd(signals.length + (signals.length % 2), "0").replace(/(.)(.)/g, "$2$1"));

export const [UNKNOWN, NATIONAL, INTERNATIONAL] = [2, 3, 4];

/** Q.763 §3.9 and §3.10. `second` is the second octet: 0x10 is E.164, and 0x13 is also "network provided". */
export const number = (signals, nature = INTERNATIONAL, second = 0x10) =>
  octet((signals.length % 2 ? 0x80 : 0) | nature) + octet(second) + packed(signals);

/** Each parameter is its code and contents, such as "3d 0a". */
const optionalPart = (parameters) =>
  parameters.length > 0 ? `${parameters.map((hex) => hex.slice(0, 2) + withLength(hex.slice(2))).join("")}00` : "";

/** Q.763 Table 32. The default is a national speech call of an ordinary subscriber, with ISUP used and preferred. */
export function iam({ connection = "00", forward = "2000", category = "0a", medium = "00", called, optional = [] }) {
  const pointer = optional.length > 0 ? octet(tight(called).length / 2 + 2) : "00";
  return tight(
    `01 ${connection} ${forward} ${category} ${medium} 02 ${pointer} ${withLength(called)} ${optionalPart(optional)}`,
  );
}

/** A message with no variable part, given from its type to the end of its fixed part. */
export const message = (fixed, ...optional) =>
  tight(`${fixed} ${optional.length > 0 ? "01" : "00"} ${optionalPart(optional)}`);

/** Q.723 §3.3.2. `flags` holds the nature (3 is international), restricted (4) and incomplete (8). */
export const tupNumber = (signals, flags = 3) => octet((signals.length << 4) | flags) + packed(signals);

/** Q.723 §3.3.1 and §3.3.2. `indicators` holds the bits L to A. An IAI has at least one of the last three fields. */
export function tupIam({ category = "0a", indicators = 0x003, called, group, calling, original }) {
  const present = (group ? 0x02 : 0) | (calling ? 0x10 : 0) | (original ? 0x20 : 0);
  const address = `${category} ${octet(indicators & 0xff)} ${octet((indicators >> 8) | (called.length << 4))} ${packed(called)}`;
  return tight(
    present ? `21 ${address} ${octet(present)} ${group ?? ""} ${calling ?? ""} ${original ?? ""}` : `11 ${address}`,
  );
}
