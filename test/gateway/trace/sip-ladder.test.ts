import { expect, test } from "vitest";
import { buildLadder } from "../../../gateway/console/ladder.js";
import { callsPeer, receivesBye, sendsBye, sipBench } from "../../support/sip.js";

test.each(["udp", "tcp"])("the ladder of a SIP call over %s has both legs from INVITE to BYE", async (transport) => {
  const { soft, carrier, gateway, records } = await sipBench({ trunks: { soft: { transport } } });
  callsPeer(soft, carrier);
  sendsBye(soft);
  receivesBye(carrier);
  const { traces } = gateway.switchboard;
  const { parties, rungs } = buildLadder(traces.find(records[0].call), traces.subjects.all);
  const lane = (party) =>
    rungs
      .filter((rung) => rung.party === party)
      .map(({ fields }) => fields.type)
      .filter((type) => type !== "100");
  expect(parties).toMatchObject([
    { name: "soft", label: "SIP" },
    { name: "carrier", label: "SIP" },
  ]);
  expect([lane(0), lane(1)]).toEqual(Array(2).fill(["INVITE", "200", "ACK", "BYE", "200"]));
});
