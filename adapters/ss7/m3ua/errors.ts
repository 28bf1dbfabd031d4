/** The error codes of RFC 4666 §3.8.1 and the traffic modes of §3.7.1, in words for an operator. */

const errorNames: Readonly<Record<number, string>> = {
  1: "invalid version",
  3: "unsupported message class",
  4: "unsupported message type",
  5: "unsupported traffic mode",
  6: "unexpected message",
  7: "protocol error",
  9: "invalid stream identifier",
  13: "management blocking",
  14: "ASP identifier required",
  15: "invalid ASP identifier",
  17: "invalid parameter value",
  18: "parameter field error",
  19: "unexpected parameter",
  20: "destination status unknown",
  21: "invalid network appearance",
  22: "missing parameter",
  25: "invalid routing context",
  26: "no configured AS for ASP",
};

export const errorName = (code: number): string => errorNames[code] ?? `error ${code}`;

export const modeName = (mode: number): string => ["override", "loadshare", "broadcast"][mode - 1] ?? `mode ${mode}`;
