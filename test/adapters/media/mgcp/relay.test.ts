/** R2, No. 5, ships and mobiles, whose speech reaches an endpoint of trunk `a` through our own RTP. */
import { expect, test } from "vitest";
import { NUMBER } from "../../../support/bench.js";
import { talksTo } from "../../../support/mobile-steps.js";
import { mobileBench } from "../../../support/mobiles.js";
import { shipDials } from "../../../support/steps.js";
import { talksIn, talksOut, toneBench } from "../../../support/tones.js";
import { A } from "./support.js";

const changes = {
  media: { address: "127.0.0.1", ports: "30000-30019" },
  mediaGateways: { mg: { type: "mgcp", connect: "127.0.0.1:2427", listen: "127.0.0.1:2727" } },
  trunks: { a: { rtp: null, circuits: "1", mediaGateway: "mg", endpoint: A("{circuit}") } },
};

/** Speech passes both ways between the endpoint and the circuit that `trunk` has in use. */
function expectSpeech({ mg, far, clock, gateway }, trunk) {
  const { circuit } = gateway.office.trunks
    .get(trunk)
    .view()
    .find(({ call }) => call);
  const end = far(trunk, circuit);
  const [there, back] = [Buffer.alloc(160, 0x54), Buffer.alloc(160, 0x55)];
  clock.advance(500);
  for (let packet = 0; packet < 5; packet++) {
    mg.speaks(A(1), there);
    end.speaks(back);
  }
  expect([end.audio().includes(there), mg.endpoint(A(1)).heard]).toEqual([true, back]);
}

test.each([
  ["to R2", "r", talksOut],
  ["from R2", "r", talksIn],
  ["to No. 5", "n", talksOut],
  ["from No. 5", "n", talksIn],
])("a call %s", async (_, trunk, talks) => {
  const bench = await toneBench("events", changes);
  await talks(bench, bench[trunk]);
  expectSpeech(bench, trunk);
});

test("a call from a ship", async () => {
  const bench = await toneBench("events", changes);
  const { a, coast } = bench;
  shipDials(coast, NUMBER.a);
  a.receives("IAM");
  a.sends("ACM");
  coast.receives("through-connect");
  a.sends("ANM");
  coast.receives("connect");
  expectSpeech(bench, "ships");
});

test("a call to a mobile", async () => {
  const bench = await mobileBench(changes, { tones: "events" });
  await talksTo(bench.a, bench.first);
  expectSpeech(bench, "mobiles");
});
