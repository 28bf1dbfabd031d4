import { execFileSync, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { connect } from "node:tls";
import { expect, test } from "vitest";
import { alarmCatalogue } from "../../gateway/monitoring/alarm-catalogue.js";
import { alerting, alertNameOf } from "../docs/reference/alert-rules.js";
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
  expect([...named].filter((name) => !metrics.includes(`# TYPE ${name.replace(/_bucket$/, "")} `))).toEqual([]);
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

const tryRules = (...tests) =>
  promtool(["test", "rules", folderWith({ trial: { rule_files: [RULES], tests } })("trial")]);

test("each alarm fires its own alert and CrossofficeAlarm while it stands, and only then", () => {
  const trials = Object.entries(alarmCatalogue).map(([alarm, { severity, meaning, action }]) => {
    const own = {
      exp_labels: { alarm, severity: alerting[severity].severity },
      exp_annotations: { summary: meaning, description: action },
    };
    const general = {
      exp_labels: { alarm, severity: "warning" },
      exp_annotations: { summary: `Alarm ${alarm} is active` },
    };
    return {
      interval: "1m",
      input_series: [{ series: `crossoffice_alarms{alarm="${alarm}"}`, values: "0x2 2x8 0x3" }],
      alert_rule_test: [
        { eval_time: "2m", alertname: alertNameOf(alarm), exp_alerts: [] },
        { eval_time: "10m", alertname: alertNameOf(alarm), exp_alerts: [own] },
        { eval_time: "10m", alertname: "CrossofficeAlarm", exp_alerts: [general] },
        { eval_time: "13m", alertname: alertNameOf(alarm), exp_alerts: [] },
      ],
    };
  });
  tryRules(...trials);
});

test("an alert fires for each pair without an active node, and for a gateway that is down", () => {
  const node = (pair, instance, values) => ({
    series: `crossoffice_active{job="crossoffice",node_name="${pair}",instance="${instance}"}`,
    values,
  });
  const noActive = (pair) => ({
    exp_labels: { job: "crossoffice", node_name: pair, severity: "critical" },
    exp_annotations: { summary: `No node of the pair ${pair} is active` },
  });
  const down = {
    exp_labels: { instance: "a", state: "down", severity: "critical" },
    exp_annotations: { summary: "The gateway a can carry no calls" },
  };
  tryRules({
    interval: "1m",
    input_series: [
      ...[node("failed-over", "a", "1x2 0x7"), node("failed-over", "b", "0x3 1x6")],
      ...[node("both-standby", "c", "1x2 0x7"), node("both-standby", "d", "0x10")],
      ...[node("active-dead", "e", "1x2 stale"), node("active-dead", "f", "0x10")],
      { series: 'crossoffice_health{instance="a",state="down"}', values: "0x2 1x7" },
    ],
    alert_rule_test: [
      { eval_time: "2m", alertname: "CrossofficeNoActiveNode", exp_alerts: [] },
      {
        eval_time: "4m",
        alertname: "CrossofficeNoActiveNode",
        exp_alerts: ["both-standby", "active-dead"].map(noActive),
      },
      { eval_time: "2m", alertname: "CrossofficeOutOfService", exp_alerts: [] },
      { eval_time: "5m", alertname: "CrossofficeOutOfService", exp_alerts: [down] },
    ],
  });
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
