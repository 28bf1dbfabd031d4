import { execFileSync, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { connect } from "node:tls";
import { expect, test } from "vitest";
import { folderWith } from "../support/files.js";
import { openSocket, operated, TOKEN } from "../support/operated.js";
import { crossoffice } from "../support/processes.js";

const RULES = resolve("config/alerts.yaml");
const dashboard = JSON.parse(readFileSync("config/grafana-dashboard.json", "utf8"));
const queries = dashboard.panels.flatMap(({ targets }) => targets.map(({ expr }) => expr));

function promtool(args, input) {
  const { status, stdout, stderr } = spawnSync("promtool", args, { input, encoding: "utf8" });
  expect(status, stdout + stderr).toBe(0);
}

test("promtool accepts the metrics, and every one that a rule or the dashboard names exists", async () => {
  const { get, findsBusy } = await operated();
  await findsBusy();
  const metrics = await (await get("/metrics")).text();
  promtool(["check", "metrics"], metrics);
  const named = new Set(`${readFileSync(RULES)} ${queries}`.match(/crossoffice_\w+/g));
  expect(named.size).toBeGreaterThan(10);
  expect([...named].filter((name) => !metrics.includes(`# TYPE ${name} `))).toEqual([]);
  // No label holds a number or a circuit.
  expect(metrics).not.toMatch(/="\d{6}|circuit=/);
});

test("promtool accepts the rules and the dashboard's queries, and a trunk that answers nothing alerts", () => {
  const rules = queries.map((expr, index) => ({
    record: `query${index}`,
    expr: expr.replaceAll("$__rate_interval", "1m"),
  }));
  const calls = (to, outcome) => ({
    series: `crossoffice_calls_total{from="a",to="${to}",outcome="${outcome}"}`,
    values: "0+60x30",
  });
  const alert = {
    exp_labels: { to: "b", severity: "warning" },
    exp_annotations: { summary: "Under a fifth of the calls to b are answered" },
  };
  const trial = {
    input_series: [calls("b", "unanswered"), calls("c", "unanswered"), calls("c", "answered")],
    interval: "1m",
    alert_rule_test: [{ eval_time: "20m", alertname: "CrossofficeFewAnswers", exp_alerts: [alert] }],
  };
  const path = folderWith({
    queries: { groups: [{ name: "dashboard", rules }] },
    trial: { rule_files: [RULES], tests: [trial] },
  });
  promtool(["check", "rules", RULES, path("queries")]);
  promtool(["test", "rules", path("trial")]);
});

test("systemd accepts the unit", () => {
  const { status, stderr } = spawnSync("systemd-analyze", ["verify", resolve("config/crossoffice.service")], {
    encoding: "utf8",
  });
  expect([status, stderr]).toEqual([0, ""]);
});

test("TLS serves the API and the WebSocket, and a reload takes up a new certificate", async () => {
  const path = folderWith();
  const issue = (name) => {
    const request = `req -x509 -newkey ed25519 -nodes -subj /CN=${name} -addext subjectAltName=IP:127.0.0.1`.split(" ");
    execFileSync("openssl", [...request, "-keyout", path("key"), "-out", path("cert")], { stdio: "ignore" });
    return readFileSync(path("cert"));
  };
  const ca = issue("first");
  const http = { tls: { cert: path("cert"), key: path("key") } };
  const { url, path: own } = await operated({ http }, { join: false });
  expect((await crossoffice("ctl", "--config", own("g.yaml"), "--url", url, "status")).stdout).toMatch(/status: ready/);
  expect((await crossoffice("ctl", "--token", TOKEN, "--url", url, "status")).stderr).toMatch(/self-signed/);
  const { ask } = await openSocket(url, undefined, { ca });
  const renewed = issue("second");
  expect((await ask({ command: "reload" })).result.reloaded).toBe(true);
  const socket = connect({ host: "127.0.0.1", port: Number(new URL(url).port), ca: renewed });
  await once(socket, "secureConnect");
  expect(socket.getPeerCertificate().subject.CN).toBe("second");
  socket.destroy();
});
