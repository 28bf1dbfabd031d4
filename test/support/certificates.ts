/** Self-signed certificates for 127.0.0.1, made without the `openssl` program. */
import { generateKeyPairSync, sign } from "node:crypto";
import { bytes } from "./files.js";

function der(tag, ...parts) {
  const content = Buffer.concat(parts);
  const { length } = content;
  const size = length < 128 ? [length] : length < 256 ? [0x81, length] : [0x82, length >> 8, length & 255];
  return Buffer.concat([Buffer.from([tag, ...size]), content]);
}
const sequence = (...parts) => der(0x30, ...parts);

const keyTypes = {
  // ecdsa-with-SHA256
  ec: { options: { namedCurve: "P-256" }, signature: bytes("300a 0608 2a8648ce3d040302") },
  // sha256WithRSAEncryption
  rsa: { options: { modulusLength: 2048 }, signature: bytes("300d 0609 2a864886f70d01010b 0500") },
};

/** A certificate (RFC 5280 §4.1) and its key, in PEM. */
export function selfSigned(type = "ec") {
  const { options, signature } = keyTypes[type];
  const { publicKey, privateKey } = generateKeyPairSync(type, options);
  const commonName = sequence(der(0x31, sequence(bytes("0603 550403"), der(0x0c, Buffer.from("gateway")))));
  const subjectAltName = sequence(bytes("0603 551d11"), der(0x04, sequence(bytes("8704 7f000001"))));
  const signed = sequence(
    bytes("a003 020102 020101"), // version 3, serial number 1
    signature,
    commonName,
    sequence(der(0x17, Buffer.from("200101000000Z")), der(0x18, Buffer.from("99991231235959Z"))),
    commonName,
    publicKey.export({ type: "spki", format: "der" }),
    der(0xa3, sequence(subjectAltName)),
  );
  const whole = sequence(signed, signature, der(0x03, bytes("00"), sign("sha256", signed, privateKey)));
  const lines = whole.toString("base64").match(/.{1,64}/g);
  return {
    cert: ["-----BEGIN CERTIFICATE-----", ...lines, "-----END CERTIFICATE-----", ""].join("\n"),
    key: privateKey.export({ type: "pkcs8", format: "pem" }),
  };
}
