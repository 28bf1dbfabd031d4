/** The unit's own `Exec` lines, run against a real process with the unit's paths moved into a temporary folder. */
import { existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { expect, test } from "vitest";
import { selfSigned } from "../../support/certificates.js";
import { folderWith } from "../../support/files.js";
import { apiOf, TOKEN } from "../../support/operated.js";
import { eventually, launch, MAIN } from "../../support/processes.js";

const unit = readFileSync("config/crossoffice.service", "utf8");
const valuesOf = (key) => [...unit.matchAll(new RegExp(`^${key}=(.*)$`, "gm"))].map(([, value]) => value);

/** `environment` stands for the unit's environment file, which systemd reads again for each command. */
function installed(keys, environment = {}, files = {}) {
  const path = folderWith(files);
  const write = (changes) => {
    const written = { node: {}, trunks: {}, routes: [], ...keys, ...changes };
    writeFileSync(
      path("crossoffice.yaml"),
      `# \${UNUSED}\n${JSON.stringify({ ...written, http: { listen: "127.0.0.1:0", ...written.http } })}`,
    );
  };
  write();
  writeFileSync(path("crossoffice"), `#!/bin/sh\nexec "${process.execPath}" "${MAIN}" "$@"\n`, { mode: 0o755 });
  for (const name of valuesOf("RuntimeDirectory")) mkdirSync(path(`run/${name}`), { recursive: true });
  const execute = (key, own) => {
    const [line, ...more] = valuesOf(key);
    expect(more).toEqual([]);
    const moved = line.replace(/\/etc\/crossoffice\/|\/run\//g, (top) => path(top === "/run/" ? "run/" : "/"));
    const [command, ...args] = moved.split(" ");
    const env = { PATH: `${path()}:${dirname(process.execPath)}`, ...environment, ...own };
    return launch(command, args, { env });
  };
  return {
    ...{ path, write },
    start: () => execute("ExecStart", { CREDENTIALS_DIRECTORY: path() }),
    reload: () => execute("ExecReload").ended,
  };
}

const ready = ({ output }) => eventually(() => expect(output.stdout).toContain('"ready"'));
const failure = (cause) => ({ status: 2, stderr: expect.stringMatching(cause) });

test("a reload waits for a gateway that is starting, and fails if the gateway refuses the file", async () => {
  const { start, reload, write, path } = installed({});
  const { child, output, ended } = start();
  expect(await reload()).toMatchObject({ status: 0, stdout: "reloaded\n" });
  await eventually(() => expect(output.stdout).toContain('"reloaded"'));
  expect(statSync(path("run/crossoffice/control")).mode & 0o777).toBe(0o600);
  write({ node: { name: "other" } });
  expect(await reload()).toMatchObject(failure(/node.name: this changes only at a restart/));
  write({ routes: [{ prefix: "4", trunk: "nowhere" }] });
  expect(await reload()).toMatchObject(failure(/crossoffice.yaml:2: .*nowhere/));
  child.kill("SIGTERM");
  expect([(await ended).status, existsSync(path("run/crossoffice/control"))]).toEqual([0, false]);
});

test("a reload fails, and changes nothing, if a variable of the file has changed in the environment", async () => {
  const environment = { CROSSOFFICE_TOKEN: TOKEN, LEVEL: "info", UNUSED: "1" };
  const keys = { http: { token: `\${CROSSOFFICE_TOKEN}` }, log: { level: `\${LEVEL}` } };
  const { start, reload, write } = installed(keys, environment);
  const gateway = start();
  await ready(gateway);
  Object.assign(environment, { CROSSOFFICE_TOKEN: "changed-0123456789", LEVEL: undefined });
  const refused = await reload();
  expect(refused).toMatchObject(failure(/CROSSOFFICE_TOKEN.*restart.*\n.*LEVEL.*restart/));
  Object.assign(environment, { CROSSOFFICE_TOKEN: TOKEN, LEVEL: "info", UNUSED: "2", ADDED: "added-0123456789" });
  write({ http: { ...keys.http, readToken: `\${ADDED}` } });
  expect(await reload()).toMatchObject(failure(/ADDED.*restart/));
  write({ http: { token: "written-0123456789" } });
  expect((await reload()).status).toBe(0);

  const [, url] = /"http":"(.*?)"/.exec(gateway.output.stdout);
  const audit = () => apiOf(url)("GET /audit", undefined, { authorization: "Bearer written-0123456789" });
  await eventually(async () =>
    expect((await audit()).body.map(({ outcome }) => outcome)).toEqual(["done", "refused", "refused"]),
  );
  expect(await (await fetch(`${url}/metrics`)).text()).toMatch(/reloads_total\{\w+="refused"\} 2\n/);
  expect(JSON.stringify([refused, gateway.output])).not.toContain("0123456789");
});

test("with the TLS key as a credential, a reload fails once the certificate is renewed with another key", async () => {
  const { cert, key } = selfSigned();
  const http = { tls: { cert: "tls.crt", key: `\${CREDENTIALS_DIRECTORY}/tls.key` } };
  const { start, reload, path } = installed({ http }, {}, { "tls.crt": cert, "tls.key": key });
  await ready(start());
  expect((await reload()).status).toBe(0);
  writeFileSync(path("tls.crt"), selfSigned("rsa").cert);
  expect(await reload()).toMatchObject(failure(/does not match/));
});

test("a gateway takes over the socket of a killed one, but not of one that runs", async () => {
  const { start, reload } = installed({});
  const killed = start();
  await ready(killed);
  expect(await start().ended).toMatchObject({ status: 1, stderr: expect.stringMatching(/--control .*EADDRINUSE/) });
  killed.child.kill("SIGKILL");
  await killed.ended;
  start();
  expect((await reload()).status).toBe(0);
});

test("systemd never gives up restarting the gateway", () => {
  // systemd.unit(5): the limit belongs to [Unit], and 0 turns it off.
  expect(unit.split("[Service]")[0]).toMatch(/^StartLimitIntervalSec=0$/m);
  // systemd.service(5): to Restart=on-failure, death by SIGHUP is a clean exit.
  expect(valuesOf("RestartForceExitStatus")).toEqual(["SIGHUP"]);
});
