/** Generates docs/reference/metrics.md and docs/reference/alarms.md. */
import { readFileSync } from "node:fs";
import { parse } from "yaml";
import { alarmCatalogue } from "../../../gateway/monitoring/alarm-catalogue.js";
import { LabelledCounter } from "../../../gateway/monitoring/labelled-counter.js";
import { createMetrics } from "../../../gateway/monitoring/metrics.js";
import { bench } from "../../support/bench.js";
import { mobileBench } from "../../support/mobiles.js";
import { alerting, alertNameOf } from "./alert-rules.js";
import { code, fenced, page, table } from "./markdown.js";

const SERVICE = { spool: { counts: {}, waiting: 0 }, reloads: {}, requests: new LabelledCounter(["status"]) };

const metricsOf = ({ gateway }) => createMetrics(gateway, SERVICE).getMetricsAsArray();

const metricTable = (metrics) =>
  table(
    ["Metric", "Type", "Labels", "Meaning"],
    metrics.map(({ name, type, labelNames, help }) => [code(name), type, labelNames.map(code).join(", "), help]),
  );

/** Starts two simulated gateways to read their registries, so it must run inside a test. */
export async function metricsPage() {
  const always = metricsOf(await bench());
  const withVlr = metricsOf(await mobileBench()).filter(({ name }) => !always.some((other) => other.name === name));
  const [{ rules }] = parse(readFileSync("config/alerts.yaml", "utf8")).groups;
  const summaryOf = ({ summary }) =>
    `${summary.replace(/\{\{ \$labels\.(\w+) \}\}/g, (_, label) => code(`{${label}}`))}.`;
  return page(
    "Metrics",
    "gateway/monitoring/metrics.ts and config/alerts.yaml",
    fenced("sh", "curl http://127.0.0.1:8080/metrics"),
    `The gateway serves Prometheus metrics at \`/metrics\`, without a token. No label holds a telephone number or a circuit number.
[Monitoring](../guides/monitoring.md) explains how to collect them, and which series start at 0.`,
    "## Metrics of every gateway",
    metricTable(always),
    `The values of \`reason\` in \`crossoffice_releases_total\` are the [release reasons](release-reasons.md), and those of \`alarm\` are the
[alarms](alarms.md). [Troubleshooting](../guides/troubleshooting.md) explains the common reasons for a dropped message.`,
    "## Metrics of a gateway with a VLR",
    metricTable(withVlr),
    "## Alert rules",
    "[config/alerts.yaml](../../config/alerts.yaml) has these rules for Prometheus, and one for each [alarm](alarms.md). A name in braces is filled in from the metric's label.",
    table(
      ["Alert", "Severity", "Fires after", "Meaning"],
      rules.map((rule) => [code(rule.alert), rule.labels.severity, rule.for ?? "at once", summaryOf(rule.annotations)]),
    ),
  );
}

const severityMeanings = {
  critical: "Calls or records are being lost. Act at once.",
  major: "Service is impaired, or soon will be. Act urgently.",
  minor: "Service goes on, with less capacity or less protection.",
  warning: "Worth a look. It does not change the gateway's health.",
};

export function alarmsPage() {
  return page(
    "Alarms",
    "gateway/monitoring/alarm-catalogue.ts",
    fenced("sh", "crossoffice ctl alarms"),
    `An alarm is active from the moment that a fault is found until the fault ends, and then clears by itself. The command above and the
console list the active alarms, each with its severity and what it concerns. The log has the lines \`alarm raised\` and
\`alarm cleared\`, and the [metric](metrics.md) \`crossoffice_alarms\` counts them. The timers named here are described in
[Configuration](configuration.md).`,
    table(
      ["Severity", "Meaning", "Its alert's `severity`", "The alert fires after"],
      Object.entries(alerting).map(([name, { severity, after }]) => [
        name,
        severityMeanings[name],
        severity,
        after === "0m" ? "at once" : after,
      ]),
    ),
    Object.entries(alarmCatalogue).map(([name, { severity, meaning, raisedWhen, clearedWhen, action }]) => [
      `## ${name}`,
      meaning,
      `- **Severity:** ${severity}\n- **Raised:** ${raisedWhen}\n- **Cleared:** ${clearedWhen}\n- **What to do:** ${action}\n- **Alert:** ${code(alertNameOf(name))}`,
    ]),
  );
}
