/** The lab's scenarios for R2 and No. 5. */
import { isDeepStrictEqual } from "node:util";
import { signalsOf } from "../../adapters/cas/shared/address.js";
import { APIA, LIMA, LONDON, MOBILE, MONTERREY, MSRN, PARIS } from "./numbers.js";
import { MismatchError } from "./peer.js";
import { clears, isCleared, type Scenario, shipDials } from "./steps.js";

function expectSignals({ signals }: { signals: number[] }, expected: readonly number[]): void {
  if (!isDeepStrictEqual(signals, expected))
    throw new MismatchError(`expected the signals ${expected}, but got ${signals}`);
}

export const casScenarios: Readonly<Record<string, Scenario>> = {
  "r2-to-isup": {
    title: "an international R2 call to an ISUP exchange, with tones as events",
    async run({ lima, london }) {
      await lima.dials([12, "44", "0", LONDON.slice(2)]);
      await london.awaits("IAM", { called: `${LONDON}F` });
      london.sends("ACM", { charge: 2, status: 1 });
      await lima.awaits("B-6");
      london.sends("ANM");
      await lima.awaits("answer");
      lima.sends("clear-forward");
      await lima.awaits("idle");
      await isCleared(london);
    },
  },
  "no5-to-mobile": {
    title: "a No. 5 call to a mobile, with in-band tones",
    async run({ apia, hlr, msc }) {
      await apia.dials(`KP1 0 ${MOBILE.slice(2)} ST`);
      await hlr.awaits("sendRoutingInfo", { msisdn: MOBILE });
      hlr.sends("result", { roamingNumber: MSRN });
      await msc.awaits("IAM", { called: `${MSRN}F` });
      msc.sends("ACM");
      msc.sends("ANM");
      await apia.awaits("answer");
      apia.sends("clear-forward");
      await apia.awaits("release-guard");
      await isCleared(msc);
    },
  },
  "isup-to-mexico": {
    title: "an ISUP call to Mexican R2, with in-band tones",
    async run({ paris, monterrey }) {
      paris.sends("IAM", { called: MONTERREY, calling: PARIS });
      expectSignals(await monterrey.collects(10), signalsOf(MONTERREY.slice(2)));
      monterrey.sends("B-1");
      await paris.awaits("ACM", { charge: 2, status: 1 });
      monterrey.sends("answer");
      await paris.awaits("ANM");
      await clears(paris);
      await monterrey.awaits("clear-forward");
      monterrey.sends("idle");
    },
  },
  "r2-busy": {
    title: "a TUP call to a busy R2 subscriber",
    async run({ athens, lima }) {
      athens.sends("IAM", { called: LIMA });
      expectSignals(await lima.collects(), [...signalsOf(`0${LIMA.slice(2)}`), 15]);
      lima.sends("B-3");
      await athens.awaits("SSB");
      await clears(athens);
      await lima.awaits("clear-forward");
      lima.sends("idle");
    },
  },
  "ship-to-no5": {
    title: "a ship's call to a No. 5 exchange",
    async run(network) {
      const { coast, apia } = network;
      await shipDials(network, `00${APIA}`);
      await apia.awaits("seizing");
      await apia.awaits("address", { digits: `KP1 0${APIA.slice(3)} ST` });
      await coast.awaits("through-connect");
      apia.sends("answer");
      await apia.awaits("acknowledgement");
      await coast.awaits("connect");
      coast.sends("channel-release");
      await apia.awaits("clear-forward");
    },
  },
};
