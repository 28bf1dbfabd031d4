/** The lab's HLR, coast station and mobiles, acting by themselves. Their links lose nothing, but they can be cut. */

import { BaseStations } from "../../dist/gateway/lab/base-stations.js";
import { CoastStation } from "../../dist/gateway/lab/coast-station.js";
import { Handset } from "../../dist/gateway/lab/handset.js";
import { Hlr } from "../../dist/gateway/lab/hlr.js";
import { Mobile } from "../../dist/gateway/lab/mobile.js";

export function hlrAt({ chance, faults }, link, numbers) {
  const hlr = new Hlr("hlr", { link, pointCode: 400, gateway: 100 });
  hlr.deliver = ({ type }) => {
    if (type !== "sendRoutingInfo" || (faults.on && chance.oneIn(50))) return;
    if (chance.oneIn(10)) hlr.sends("error", { error: "absentSubscriber" });
    else hlr.sends("result", { [chance.oneIn(10) ? "forwardedTo" : "roamingNumber"]: chance.pick(numbers) });
    if (faults.on && chance.oneIn(50)) hlr.sends("abort");
  };
}

export function coastStation({ clock, chance }, ships) {
  const coast = new CoastStation("coast");
  const dialled = new Map();
  const later = (mean, type, call, fields) =>
    clock.schedule(chance.about(mean), () => coast.sends(type, { call, ...fields }));
  coast.deliver = ({ type, call }) => {
    if (type === "channel-assignment") {
      coast.sends("carrier-identifier", { call });
      coast.sends("service-address", { call, digits: `00${dialled.get(call)}#` });
      later(4000, "channel-release", call);
    } else if (type === "call-announcement" && !chance.oneIn(20)) {
      coast.sends("carrier-identifier", { call });
      later(500, chance.oneIn(8) ? "call-failure" : "connect", call, { code: "1811" });
      later(4000, "channel-release", call);
    }
    dialled.delete(call);
  };
  return {
    link: coast.link,
    joined: () => coast.sends("hello", { version: 1 }),
    dial(number) {
      const priority = chance.oneIn(20) ? "distress" : "routine";
      coast.sends("access-request", { ses: chance.pick(ships).ses, priority, service: "telephone" });
      dialled.set(coast.call, number);
    },
  };
}

export function mobileNetwork({ clock, chance }, cards, cells) {
  const radio = new BaseStations("radio");
  radio.deliver = () => undefined;
  radio.levels = Object.fromEntries(cells.map((cell, index) => [cell, index]));
  /** Unless the call has ended by then. */
  const later = (handset, mean, type, fields) => {
    const { turn } = handset;
    clock.schedule(chance.about(mean), () => handset.turn === turn && handset.place && handset.sends(type, fields));
  };
  const inCall = (handset) => {
    handset.turn++;
    later(handset, 3000, "handover-required", chance.oneIn(2) ? { cells: [chance.pick(cells)] } : {});
    later(handset, 4000, chance.oneIn(20) ? "radio-failure" : "release");
  };
  const handsets = cards.map((card) => {
    const handset = Object.assign(new Handset(new Mobile(card, clock)), { turn: 0, offAir: chance.oneIn(2) });
    Object.assign(handset.mobile, { state: "updated", place: { radio, cell: chance.pick(cells) } });
    radio.pagers.add(handset.paged);
    handset.deliver = ({ type }) => {
      if (type !== "setup") return;
      inCall(handset);
      handset.sends("alerting");
      later(handset, 500, "connect");
    };
    return handset;
  });
  return {
    link: radio.link,
    joined() {
      radio.listeners.clear();
      for (const handset of handsets) handset.place = undefined;
      radio.sends("hello", { version: 1 });
    },
    dial(number) {
      const handset = chance.pick(handsets);
      if (handset.place) return;
      handset.sends("setup", { called: chance.oneIn(30) ? "112" : `+${number}` });
      inCall(handset);
    },
  };
}
