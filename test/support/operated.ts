/** A running gateway with two ISUP exchanges, an HLR and a coast station, and its operator's means. */
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { onTestFinished } from "vitest";
import { WebSocket } from "ws";
import { CoastStation } from "../../gateway/lab/coast-station.js";
import { Exchange } from "../../gateway/lab/exchange.js";
import { Hlr } from "../../gateway/lab/hlr.js";
import { AspLink } from "../../gateway/lab/peer-link.js";
import { merge, NUMBER, SES } from "./bench.js";
import { folderWith } from "./files.js";
import { crossoffice, eventually, runGateway } from "./processes.js";

export const [TOKEN, READ_TOKEN] = ["operator-0123456789", "reader-0123456789"];
const m3ua = { type: "m3ua", listen: "127.0.0.1:0" };

export const operatedConfiguration = {
  node: { pointCode: 100, globalTitle: "33600000001" },
  http: { listen: "127.0.0.1:0", token: TOKEN, readToken: READ_TOKEN },
  log: { level: "debug" },
  links: { a: m3ua, b: m3ua, stp: m3ua, coast: { type: "inmarsat-b", listen: "127.0.0.1:0" } },
  trunks: {
    a: { signalling: "isup", link: "a", pointCode: 200, circuits: "1-8" },
    b: { signalling: "isup", link: "b", pointCode: 300, circuits: "1-8" },
    ships: { signalling: "inmarsat-b", link: "coast", circuits: "1-4" },
  },
  titles: [{ prefix: "336", link: "stp", pointCode: 400 }],
  hlrs: { home: { type: "map" } },
  ships: [{ number: "323456710", ses: SES.ship, terminal: "01" }],
  routes: [
    { prefix: "44", length: 12, trunk: "b" },
    { prefix: "336", length: 11, interrogate: "home" },
    { prefix: "33699", length: 11, trunk: "b" },
  ],
};

export const apiOf =
  (url) =>
  async (request, body, headers = {}) => {
    const [method, path] = request.split(" ");
    const response = await fetch(`${url}/api${path}`, {
      method,
      body: typeof body === "object" ? JSON.stringify(body) : body,
      headers: { authorization: `Bearer ${TOKEN}`, ...headers },
    });
    const isJson = response.headers.get("content-type").includes("json");
    return {
      status: response.status,
      body: isJson ? await response.json() : Buffer.from(await response.arrayBuffer()),
    };
  };

export async function operated(changes = {}, { files = {}, join = true } = {}) {
  const path = folderWith({ ...files, "g.yaml": merge(operatedConfiguration, changes) });
  const gateway = await runGateway(path("g.yaml"));
  const url = gateway.logs.find(({ http }) => http).http;
  const place = (pointCode) => ({ link: new AspLink(), pointCode, gateway: 100 });
  const [a, b] = [new Exchange("a", "isup", place(200)), new Exchange("b", "isup", place(300))];
  const [hlr, coast] = [new Hlr("hlr", place(400)), new CoastStation("coast")];
  const api = apiOf(url);
  if (join) {
    await gateway.join("stp", hlr.placement.link);
    await gateway.join("coast", coast.link);
    coast.sends("hello", { version: 1 });
    await coast.awaits("welcome");
    for (const exchange of [a, b]) {
      await gateway.join(exchange.name, exchange.placement.link);
      exchange.acknowledge(await exchange.awaits("GRS"));
    }
    await eventually(async () => {
      if ((await gateway.metric('circuits{trunk="b",state="idle"}')) === 0) throw new Error("not reset");
    });
  }
  return {
    ...{ ...gateway, url, path, a, b, hlr, coast, api },
    ctl: (...words) => crossoffice("ctl", "--url", url, "--token", TOKEN, ...words),
    rewrite: (next) => writeFileSync(path("g.yaml"), JSON.stringify(merge(operatedConfiguration, next), null, 1)),
    async connects() {
      a.sends("IAM", { called: NUMBER.b, calling: NUMBER.a });
      await b.awaits("IAM");
      b.sends("CON");
      await a.awaits("CON");
    },
    /** A call to a mobile that the HLR places behind `b`, where it is busy. */
    async findsBusy() {
      a.sends("IAM", { called: NUMBER.mobile, calling: NUMBER.a });
      await hlr.awaits("sendRoutingInfo");
      hlr.sends("result", { roamingNumber: NUMBER.roaming });
      await b.awaits("IAM");
      b.sends("REL", { cause: 17 });
      await b.awaits("RLC");
      a.sends("RLC", await a.awaits("REL", { cause: 17 }));
    },
  };
}

export async function openSocket(url, protocols = ["crossoffice", TOKEN], options = {}) {
  const socket = new WebSocket(`${url.replace("http", "ws")}/ws`, protocols, options);
  const replies = [];
  socket.on("message", (data) => replies.push(JSON.parse(data)));
  onTestFinished(() => socket.terminate());
  await once(socket, "open");
  socket.on("error", () => undefined);
  const next = () => eventually(() => replies.shift() ?? Promise.reject(new Error("no reply")));
  const ask = (request) => {
    socket.send(typeof request === "string" ? request : JSON.stringify(request));
    return next();
  };
  return { socket, ask, next };
}
