/** A real base station system: Debian 13's osmo-bsc and osmo-mgw, with the example files of config/. */
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { connect } from "node:net";
import { expect, onTestFinished } from "vitest";
import { folderWith } from "../../support/files.js";
import { eventually } from "../../support/processes.js";
import { server } from "../sip/programs.js";
import { Transceiver } from "./transceiver.js";

const [VTY_PORT, UNIT, BSIC] = [4242, 1801, 10];
const programOf = (name) => execFileSync(".ci/trixie", [name], { encoding: "utf8" }).trim();
const example = (name) => readFileSync(`config/gsm-network-${name}.cfg`, "utf8");

/** `town` is the example as it stands. `country` is a second BSC, with two cells. */
export const SITES = {
  town: { host: "127.0.0.1", pointCode: "0.23.3", cells: [{ ci: 1, arfcn: 871 }] },
  country: {
    host: "127.0.0.2",
    pointCode: "0.23.4",
    cells: [
      { ci: 2, arfcn: 873 },
      { ci: 3, arfcn: 875 },
    ],
  },
};

function edited(file, [text, replacement]) {
  expect(file).toContain(text);
  return file.replace(text, replacement);
}

function bscFile({ host, pointCode, cells }, neighbours) {
  const foreign = neighbours.flatMap((other) => other.cells);
  const btsOf = (bts, { ci, arfcn }, index) => {
    const lines = [
      ...foreign.map((other) => `  neighbor cgi 001 01 1 ${other.ci} arfcn ${other.arfcn} bsic ${BSIC}\n`),
      ...[...cells.keys()].flatMap((other) => (other !== index ? `  neighbor bts ${other}\n` : [])),
    ];
    return bts
      .replace("bts 0", `bts ${index}`)
      .replace(`unit-id ${UNIT}`, `unit-id ${UNIT + index}`)
      .replace("cell_identity 1", `cell_identity ${ci}`)
      .replace("arfcn 871", `arfcn ${arfcn}`)
      .replace("  trx 0\n", `${lines.join("")}$&`);
  };
  return example("osmo-bsc")
    .replaceAll(SITES.town.host, host)
    .replaceAll(SITES.town.pointCode, pointCode)
    .replace(/^ bts 0\n(?: {2}.*\n)+/m, (bts) => cells.map((cell, index) => btsOf(bts, cell, index)).join(""))
    .replace(" mgw 0\n", neighbours.length > 0 ? " handover 1\n$&" : "$&");
}

/** The reply of the BSC's command line. */
async function vty(host, command) {
  const socket = connect(VTY_PORT, host);
  socket.write(`enable\n${command}\n`);
  let text = "";
  for await (const chunk of socket) {
    text += chunk.toString("latin1");
    const [, reply, afterPrompt] = text.split("OsmoBSC# ");
    if (afterPrompt !== undefined) return reply.slice(command.length);
  }
  throw new Error(`osmo-bsc did not answer "${command}": ${text}`);
}

/** An STP with a listener and an application server for each of `clients`. */
export function osmoStp(clients) {
  const { host } = SITES.town;
  const lines = ["log stderr", " logging level set-all notice", "line vty", ` bind ${host}`];
  lines.push("cs7 instance 0", " point-code 0.0.1");
  for (const { name, port, context, pointCode } of clients)
    lines.push(
      ...[` asp ${name} 0 ${port} m3ua tcp`, `  remote-ip ${host}`, `  local-ip ${host}`],
      ...["  role sg", "  transport-role server"],
      ...[` as ${name} m3ua`, `  asp ${name}`, `  routing-key ${context} ${pointCode}`],
    );
  lines.push(" route-table system");
  for (const { name, pointCode } of clients) lines.push(`  update route ${pointCode} 7.255.7 linkset ${name}`);
  for (const { port } of clients) lines.push(` listen m3ua ${port} tcp`, `  local-ip ${host}`);
  const path = folderWith({ "stp.cfg": `${lines.join("\n")}\n` });
  return server(`${host}:${clients.at(-1).port}`, programOf("osmo-stp"), ["-c", path("stp.cfg")]);
}

/** `edits` are pairs of a text in the BSC's file and its replacement. */
export async function osmocomBss(site, neighbours, air, edits) {
  const { host } = site;
  const path = folderWith({
    "bsc.cfg": edits.reduce(edited, bscFile(site, neighbours)),
    "mgw.cfg": example("osmo-mgw").replaceAll(SITES.town.host, host),
  });
  const run = (address, name, ...args) => server(address, programOf(name), args, { cwd: path() });
  // osmo-bsc ignores a handset's first message while its last connection awaits the MSC's RLSD.
  const isReleased = async () =>
    expect(await vty(host, "show fsm-instances SUBSCR_CONN")).not.toMatch(/WAIT_SCCP_RLSD/);
  const afterRelease = () => eventually(isReleased, 5000).catch(() => undefined);
  const cells = site.cells.map(
    ({ ci, arfcn }, index) =>
      new Transceiver({ identity: `001-01-1-${ci}`, host, unit: UNIT + index, arfcn, afterRelease }, air),
  );
  for (const cell of cells) {
    onTestFinished(() => cell.close());
    await cell.open();
  }
  await run(`${host}:2427`, "osmo-mgw", "-c", "mgw.cfg");
  const shows = (command, pattern) => eventually(async () => expect(await vty(host, command)).toMatch(pattern));
  let programs = [];
  const bss = {
    ...{ cells, cell: cells[0] },
    async start() {
      programs = [await run(`${host}:3002`, "osmo-bsc", "-c", "bsc.cfg")];
      for (const [index, cell] of cells.entries()) {
        programs.push(await run(undefined, "osmo-bts-omldummy", host, cell.unit, 1));
        // The BSC takes RSL only from a base station whose management is up.
        await shows(`show bts ${index}`, /OML Link state: (connected|degraded)/);
        cell.join();
        await eventually(() => expect(cell.isOnAir).toBe(true));
        await shows(`show timeslot ${index} 0 7`, /Oper 'Enabled'/);
      }
    },
    kill: () => Promise.all(programs.map(({ stop }) => stop())),
    /** The BSC's own view of the A interface. */
    isConnected: async () => /BSSMAP state: CONNECTED/.test(await vty(host, "show mscs")),
    /** How many subscribers' connections the BSC holds. */
    connections: async () => (await vty(host, "show conns")).match(/conn ID=/g)?.length ?? 0,
    /** Has the BSC hand its one call over, as it would if measurements favoured that cell. */
    handsOver: ({ arfcn }) => vty(host, `handover any to arfcn ${arfcn} bsic ${BSIC}`),
  };
  await bss.start();
  return bss;
}
