/** A running gateway with a SIP link and an ISUP trunk, for the tests against other makers' SIP. */
import { randomInt } from "node:crypto";
import { writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect } from "vitest";
import { Exchange } from "../../../gateway/lab/exchange.js";
import { AspLink } from "../../../gateway/lab/peer-link.js";
import { merge } from "../../support/bench.js";
import { folderWith } from "../../support/files.js";
import { TOKEN } from "../../support/operated.js";
import { eventually } from "../../support/processes.js";
import { answersQuery, runNode } from "../../support/stp.js";
import { FAULTY, read } from "../tshark.js";

/** Longer than the 200 ms that a crash may lose. */
const SAVED = 1000;

export const NUMBER = { isup: "33123456789", sip: "33912345678" };

/** A loopback address for each name, in a subnet of the test's own, so that every program can have its usual ports. */
export function hosts(...names) {
  const subnet = `127.${randomInt(1, 255)}.${randomInt(1, 255)}`;
  return Object.fromEntries(["gateway", ...names].map((name, index) => [name, `${subnet}.${index + 1}`]));
}

export const sipTrunk = (peer, keys = {}) => ({ signalling: "sip", link: "sip", peer, ...keys });

/** The configuration must add the trunk `sip`. The trunk `isup` leads to `exchange`, or to whatever uses `link`. */
export async function gatewayAt(host, changes, { files = {}, link } = {}) {
  const base = {
    node: { pointCode: 100, countryCode: "33" },
    http: { listen: "127.0.0.1:0", token: TOKEN },
    // A busy test machine is not an overload.
    limits: { delay: "30s" },
    media: { address: host, ports: "20000-21999" },
    links: { sip: { type: "sip", listen: `${host}:5060` }, stp: { type: "m3ua", listen: "127.0.0.1:0" } },
    trunks: {
      isup: {
        ...{ signalling: "isup", link: "stp", pointCode: 200, circuits: "1-8", selection: "ascending" },
        ...{ resetAtStart: false, rtp: { local: `${host}:10000`, remote: `${host}:12000` } },
      },
    },
    routes: [
      { prefix: "331", length: 11, trunk: "isup" },
      { prefix: "339", length: 11, trunk: "sip" },
    ],
  };
  const path = folderWith({ ...files, "g.yaml": merge(base, changes) });
  const exchange = link
    ? undefined
    : new Exchange("isup", "isup", { link: new AspLink(), pointCode: 200, gateway: 100 });
  const gateway = {
    ...{ path, exchange },
    async start() {
      Object.assign(gateway, await runNode(path("g.yaml")));
      await gateway.join("stp", link ?? exchange.placement.link);
      await eventually(async () => expect(await gateway.metric('link_up{link="stp"}')).toBe(1));
    },
    /** Kills and restarts it. The exchange then confirms that it has `made` or `received` the calls on these circuits. */
    async crashes(circuits, direction) {
      await sleep(SAVED);
      await gateway.kill();
      await eventually(() => expect(exchange.placement.link.connected).toBe(false));
      await gateway.start();
      await answersQuery(exchange, circuits, direction);
    },
    async reload(more) {
      writeFileSync(path("g.yaml"), JSON.stringify(merge(merge(base, changes), more)));
      expect(await gateway.api("POST /reload")).toMatchObject({ status: 200 });
    },
    /** Waits until `count` calls have been recorded and none is left, and returns the records. */
    async finished(count, warnings = []) {
      const records = await eventually(async () => {
        const { body } = await gateway.api("GET /records?limit=1000");
        expect([body.length, await gateway.metric("calls_active")]).toEqual([count, 0]);
        return body.toSorted((a, b) => a.call - b.call);
      });
      expect(gateway.logs.filter(({ level }) => level !== "info")).toMatchObject(warnings);
      expect(exchange?.inbox ?? []).toEqual([]);
      return records;
    },
    /** tshark's reading of a call, which must find no fault in it. */
    async captured({ id }, filter, ...fields) {
      writeFileSync(path("call.pcap"), (await gateway.api(`GET /calls/${id}/pcap`)).body);
      // tshark 4.0 says this of any SIP message whose body has a zero octet, as ISUP does.
      const faults = read(path("call.pcap"), FAULTY, "_ws.expert.message");
      expect(faults.filter((fault) => fault !== "Trailing stray characters")).toEqual([]);
      return read(path("call.pcap"), filter, ...fields);
    },
  };
  await gateway.start();
  return gateway;
}

/** The exchange clears its call. */
export async function releases(exchange, fields = {}) {
  exchange.sends("REL", fields);
  await exchange.awaits("RLC");
}

/** The exchange is told that the far party has held or retrieved the call (Q.763 §3.25). */
export const isNotified = (exchange, what) => exchange.awaits("CPG", { "0x2c": { held: "f9", retrieved: "fa" }[what] });

/** The gateway clears the exchange's call. */
export async function isReleased(exchange, cause = 16) {
  const { cic } = await exchange.awaits("REL", { cause });
  exchange.sends("RLC", { cic });
}
