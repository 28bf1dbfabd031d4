/** The HLR's answer to sendAuthenticationInfo (TS 29.002 §8.5.2). */
import { createHash, randomBytes } from "node:crypto";
import type { Subscriber } from "../../../adapters/contracts/registers.js";
import type { MapDialogue } from "../../../adapters/ss7/map/map-dialogue.js";
import type { ArgumentOf, ResultOf } from "../../../adapters/ss7/map/operations.js";
import { quintuplet, sequenceNumberIn, triplet } from "../milenage.js";
import type { HomeLocationRegister } from "./hlr.js";

const MAX_VECTORS = 5;
/** TS 33.102 Annex C.3: SQN is SEQ followed by an index of five bits, and a card keeps the last SEQ of each index. */
const INDEXES = 32;
const SEQUENCES = 2 ** 48 / INDEXES;

/** Each VLR has its own index, so that one's unused vectors stay good while another's are used (Annex C.3.4). */
const indexOf = (vlr: string): number => (createHash("sha256").update(vlr).digest()[0] as number) % INDEXES;

/** A subscriber without keys gets an empty result. Others get as many vectors as fit one UDT, and at least one. */
export async function sendAuthenticationInfo(
  hlr: HomeLocationRegister,
  { imsi, k, opc, usim, sequence }: Subscriber,
  { requested = 1, resynchronisation }: ArgumentOf<"sendAuthenticationInfo">,
  dialogue: MapDialogue,
): Promise<ResultOf<"sendAuthenticationInfo">> {
  if (!k || !opc) return {};
  const { version, peer } = dialogue.options;
  const rands = Array.from({ length: Math.max(1, Math.min(requested, MAX_VECTORS)) }, () => randomBytes(16));
  const fitting = <Vector>(kind: "triplets" | "quintuplets", vectors: Vector[]): Vector[] => {
    while (vectors.length > 1 && !dialogue.fits("sendAuthenticationInfo", { [kind]: vectors })) vectors.pop();
    return vectors;
  };
  if (!usim || version < 3)
    return {
      triplets: fitting(
        "triplets",
        rands.map((rand) => triplet(k, opc, rand)),
      ),
    };

  const { rand, auts } = resynchronisation ?? {};
  const ofCard = rand && auts && sequenceNumberIn(k, opc, rand, auts);
  if (resynchronisation && ofCard === undefined)
    hlr.runtime.monitor.log("warn", "a card's request to resynchronise is not genuine", hlr, { imsi });
  const last = ofCard === undefined ? sequence : Math.floor(ofCard / INDEXES);
  const sequenceAt = (offset: number): number => (last + offset) % SEQUENCES;
  const quintuplets = fitting(
    "quintuplets",
    rands.map((each, at) => quintuplet(k, opc, each, sequenceAt(at + 1) * INDEXES + indexOf(peer))),
  );
  await hlr.store.setLocation(imsi, { sequence: sequenceAt(quintuplets.length) }, {});
  return { quintuplets };
}
