/** Health and alarms as an operator sees them, on real processes. */
import { expect, test } from "vitest";
import { operated } from "../../support/operated.js";
import { eventually, launch, MAIN } from "../../support/processes.js";

test("with every link down, ctl shows the health and the alarms with their words, and /readyz still answers 200", async () => {
  const { ctl, api, get, join, a, b, hlr, coast } = await operated();
  await eventually(async () => expect((await api("GET /status")).body.health).toBe("good"));
  for (const link of [a.placement.link, b.placement.link, hlr.placement.link, coast.link]) link.close();
  await eventually(async () =>
    expect((await api("GET /alarms")).body).toContainEqual({
      ...{ alarm: "trunk-unavailable", severity: "critical", subject: { trunk: "b", cause: "link b is down" } },
      ...{ since: expect.any(String), meaning: "A trunk cannot carry new calls.", action: expect.any(String) },
    }),
  );
  const [status, alarms] = await Promise.all([ctl("status"), ctl("alarms")]);
  expect(status.stdout).toMatch(/^status: ready\nhealth: down\n/);
  expect(alarms.stdout).toMatch(/^trunk-unavailable +\S+ +critical +trunk=b cause=link b is down$/m);
  expect(alarms.stdout.match(/^trunk-unavailable: A trunk cannot carry new calls\.$/gm)).toHaveLength(1);
  expect((await get("/readyz")).status).toBe(200);
  await join("b", b.placement.link);
  await eventually(async () => expect((await api("GET /status")).body.health).toBe("degraded"));
});

test("the lab runs with good health and raises no alarm", async () => {
  const { output } = launch(process.execPath, [MAIN, "lab"]);
  // A summary comes every 2 s at most, so the third is past the time that an alarm takes.
  await eventually(() => expect(output.stdout.match(/nothing held/g)?.length).toBeGreaterThanOrEqual(3), 50_000);
  const metrics = await (await fetch(/Metrics: (\S+)/.exec(output.stdout)[1])).text();
  expect(metrics).toContain('crossoffice_health{state="good"} 1');
  expect(output.stderr).not.toContain("alarm");
}, 60_000);
