/** Two exchanges and an HLR that keep a gateway busy: a set number of calls being set up, and of calls held. */
import { tcp } from "../../dist/adapters/tcp/transport.js";
import { Hlr } from "../../dist/gateway/lab/hlr.js";
import { writeIsup } from "../../dist/gateway/lab/isup-signals.js";
import { AspLink } from "../../dist/gateway/lab/peer-link.js";

export const CIRCUITS = 4096;
const BEING_SET_UP = 16;
const Type = { IAM: 0x01, ANM: 0x09, REL: 0x0c, RLC: 0x10 };

const template = (type, fields = {}) => writeIsup(type, { cic: 0, ...fields });
const [ACM, ANM, REL, RLC] = [
  template("ACM", { charge: 2, status: 1 }),
  template("ANM"),
  template("REL"),
  template("RLC"),
];

function exchange(pointCode, onMessage) {
  const link = new AspLink();
  link.serve(pointCode, 5, ({ data }) => onMessage(data[2], data.readUInt16LE()));
  const send = (data, cic) => {
    data.writeUInt16LE(cic);
    link.transfer({ opc: pointCode, dpc: 100, si: 5, ni: 0, sls: cic & 15, data });
  };
  return { link, send };
}

class PromptHlr extends Hlr {
  deliver() {
    this.sends("result", { roamingNumber: "33699000123" });
  }
}

export async function startLoad({ called, held }, endpoints) {
  const iamTo = (number) => template("IAM", { called: number, calling: "33199001234" });
  const fixed = typeof called === "string" && iamTo(called);
  const free = Array.from({ length: CIRCUITS }, (_, cic) => cic);
  const answered = [];
  const count = { settingUp: 0, toStart: 0 };
  let finish;

  const startCalls = () => {
    for (; count.settingUp < BEING_SET_UP && count.toStart > 0 && free.length > 0; count.toStart--, count.settingUp++) {
      caller.send(fixed || iamTo(called()), free.pop());
    }
    if (count.toStart === 0 && count.settingUp === 0) finish?.resolve();
  };
  const caller = exchange(200, (type, cic) => {
    if (type === Type.REL) finish.reject(new Error(`the gateway refused the call on circuit ${cic}`));
    if (type === Type.RLC) free.push(cic);
    if (type === Type.ANM) {
      count.settingUp--;
      if (answered.push(cic) > held) caller.send(REL, answered.shift());
    }
    startCalls();
  });
  const callee = exchange(300, (type, cic) => {
    for (const reply of type === Type.IAM ? [ACM, ANM] : type === Type.REL ? [RLC] : []) callee.send(reply, cic);
  });
  const hlr = new PromptHlr("hlr", { link: new AspLink(), pointCode: 400, gateway: 100 });
  const links = { a: caller.link, b: callee.link, stp: hlr.placement.link };
  for (const [name, link] of Object.entries(links)) {
    const active = new Promise((resolve) => {
      link.onManagement = ({ type }) => type === "ASPAC_ACK" && resolve();
    });
    await link.connect(tcp, [endpoints[name]]);
    await active;
  }

  return {
    /** Resolves when this many more calls have been answered. Each beyond `held` clears the oldest. */
    place: (calls) =>
      new Promise((resolve, reject) => {
        finish = { resolve, reject };
        count.toStart = calls;
        startCalls();
      }),
    close: () => Object.values(links).map((link) => link.close()),
  };
}
