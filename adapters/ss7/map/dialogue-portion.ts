/** MAP's application contexts, and what it puts in TCAP's dialogue portion (TS 29.002 §17.3 and §17.4). */
import { Element, element, objectId, Universal } from "../tcap/ber.js";
import { address, readParameter, sequence, type ValueOf } from "./syntax.js";

const ROOT = "0.4.0.0.1.0";
/** CAMEL's application contexts share MAP's root, and are numbered from 50. */
const FIRST_CAMEL = 50;
const DIALOGUE_SYNTAX = objectId("0.4.0.0.1.1.1.1");
const SINGLE_TYPE = 0xa0;

export const contextName = (context: number, version: number): string => `${ROOT}.${context}.${version}`;

export function readContext(name: string | undefined): { context: number; version: number } | undefined {
  const [, context, version] = /^0\.4\.0\.0\.1\.0\.(\d+)\.(\d+)$/.exec(name ?? "") ?? [];
  return Number(context) < FIRST_CAMEL ? { context: Number(context), version: Number(version) } : undefined;
}

const mapOpen = sequence(0xa0, { destinationReference: address(0x80), originationReference: address(0x81) });
/** The destination and origination references of MAP-OpenInfo. */
export type References = ValueOf<typeof mapOpen>;

export function readReferences(userInformation: Buffer | undefined): References {
  const [pdu] = (userInformation?.length && Element.read(userInformation).child(SINGLE_TYPE)?.children()) || [];
  return readParameter(mapOpen, pdu);
}

const external = (pdu: Buffer): Buffer => element(Universal.external, DIALOGUE_SYNTAX, element(SINGLE_TYPE, pdu));

export const writeReferences = (references: References): Buffer => external(mapOpen.write(references));

/** MAP-UserAbortInfo, with applicationProcedureCancellation: handoverCancellation. */
export const HANDOVER_CANCELLATION = external(element(0xa4, element(0x83, Buffer.of(0))));
