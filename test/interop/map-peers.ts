/** The gateway's registers beside another maker's, with everything that the gateway sends kept for tshark. */
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect } from "vitest";
import { Capture } from "../../gateway/lab/capture.js";
import { merge } from "../support/bench.js";
import { MapPeer } from "../support/map-peer.js";
import { mobileBench } from "../support/mobiles.js";
import { FAULTY, read } from "./tshark.js";

export const OWN = "33600000001";
export const [HLR, VLR] = [6, 7];

/** Returns a function that starts a bench with a peer. When the file's tests are over, tshark must show `operations`. */
export function withCapturedPeers(operations) {
  const folder = mkdtempSync(join(tmpdir(), "crossoffice-"));
  const file = join(folder, "map.pcap");
  const capture = new Capture(file);
  afterAll(() => {
    capture.close();
    expect(read(file, FAULTY, "frame.number", "_ws.expert.message")).toEqual([]);
    const seen = read(file, "gsm_map", "gsm_old.localValue").flatMap((line) => line.split(",").map(Number));
    expect(seen).toEqual(expect.arrayContaining(operations));
    rmSync(folder, { recursive: true });
  });
  return async (peer, changes = {}, options = {}) => {
    const titles = ["336", "33", "49", "44", "47"].map((prefix) => ({ prefix, link: "stp", pointCode: 402 }));
    const started = await mobileBench(merge({ titles }, changes), options);
    const tap = capture.tap("sctp");
    started.links.stp.tap = (sent, bytes) => sent || tap(false, bytes);
    return { ...started, peer: new MapPeer(started.links.stp, { gateway: OWN, ...peer }) };
  };
}
