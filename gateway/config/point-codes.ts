/** Writes point codes in the form that the configuration file uses. */
import type { WrittenPointCode } from "../../adapters/contracts/mtp.js";
import { inFields, pointCodeOf } from "../../adapters/ss7/mtp/point-code.js";
import { aInterfaceSettingsOf } from "./check-network.js";
import type { Configuration } from "./configuration.js";

/** A point code that the file names is written as it is there. Any other takes the form of the node's own. */
export function writePointCode(configuration: Configuration, code: number, bits: 14 | 24): string {
  const { node, trunks, titles } = configuration;
  const bscs = Object.values(aInterfaceSettingsOf(configuration)?.bscs ?? {});
  const named = [node, ...[...trunks.values()].map(({ settings }) => settings), ...bscs, ...titles].flatMap(
    ({ pointCode }): WrittenPointCode[] => (pointCode ? [pointCode] : []),
  );
  const form = named.find((written) => pointCodeOf(written, bits) === code) ?? node.pointCode;
  return form?.length === 3 ? inFields(code, bits) : String(code);
}
