/** Generates the last group of config/alerts.yaml, which has a rule for each alarm of the catalogue. */
import { readFileSync } from "node:fs";
import { alarmCatalogue } from "../../../gateway/monitoring/alarm-catalogue.js";

const HEADING = "  # The rest is generated from gateway/monitoring/alarm-catalogue.ts by `npm run docs`.\n";

/** For each severity of an alarm: that of its alert, and how long the alarm must stand first. */
export const alerting = {
  critical: { severity: "critical", after: "0m" },
  major: { severity: "critical", after: "1m" },
  minor: { severity: "warning", after: "2m" },
  warning: { severity: "warning", after: "5m" },
};

export const alertNameOf = (alarm) =>
  `CrossofficeAlarm${alarm.replace(/(?:^|-)(\w)/g, (_, letter) => letter.toUpperCase())}`;

const ruleOf = ([alarm, { severity, meaning, action }]) => `      - alert: ${alertNameOf(alarm)}
        expr: crossoffice_alarms{alarm="${alarm}"} > 0
        for: ${alerting[severity].after}
        labels: { severity: ${alerting[severity].severity} }
        annotations:
          summary: ${JSON.stringify(meaning)}
          description: ${JSON.stringify(action)}
`;

export function alertRules() {
  const [written] = readFileSync("config/alerts.yaml", "utf8").split(HEADING);
  const rules = Object.entries(alarmCatalogue).map(ruleOf);
  return `${written}${HEADING}  - name: crossoffice-alarms\n    rules:\n${rules.join("")}`;
}
