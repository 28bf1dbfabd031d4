/** The numbers and identities that the lab's scenarios use. */

// These numbers come from ranges that are set aside for fiction, where the country has one.
export const PARIS = "33199001234";
export const LONDON = "442079460123";
export const ATHENS = "302100000123";
export const ROME = "390600000123";
export const LIMA = "5110000123";
export const APIA = "68500123";
export const MONTERREY = "528100000123";
export const NEW_YORK = "12125550123";
export const BERLIN = "493023125123";
/** The MSISDN of a mobile whose HLR is the simulated one. */
export const MOBILE = "33639981234";
/** The roaming number that the simulated HLR returns. */
export const MSRN = "33699000123";
/** The built-in HLR's subscriber. Its keys are those of TS 35.208, test set 1. */
export const SUBSCRIBER = {
  imsi: "001010000000001",
  msisdn: "33639989001",
  k: "465b5ce8b199b49faa5f0a2ee238a6bc",
  opc: "cd63cb71954a9f4e48a5994e37a02baf",
};
/** A ship's telephone number, and the identity of its ship earth station (SES). */
export const SHIP = { number: "870323456710", ses: "0A1B2C" };
export const OTHER_SHIP = { number: "870323456720", ses: "0A1B2D" };

/** The gateway's own point code in config/lab.yaml. */
export const GATEWAY_POINT_CODE = 100;
