/** What `check` finds in the TLS files and the store's URL. */
import { expect, test } from "vitest";
import { loadConfiguration } from "../../../gateway/config/load.js";
import { selfSigned } from "../../support/certificates.js";
import { folderWith } from "../../support/files.js";
import { crossoffice } from "../../support/processes.js";

const fileWith = (keys, files) =>
  folderWith({ ...files, "g.yaml": { node: {}, trunks: {}, routes: [], ...keys } })("g.yaml");
const http = { tls: { cert: "cert", key: "key" } };
const [ec, otherEc, rsa] = [selfSigned(), selfSigned(), selfSigned("rsa")];

test.each([
  ["another key of its type", ec.cert, otherEc.key],
  ["an RSA key, though it is for an EC key", ec.cert, rsa.key],
  ["an EC key, though it is for an RSA key", rsa.cert, ec.key],
  ["the key of the second certificate in its chain", ec.cert + rsa.cert, rsa.key],
])("a certificate is refused with %s", (_, cert, key) => {
  expect(() => loadConfiguration(fileWith({ http }, { cert, key }))).toThrow(/http.tls.key: .*does not match/);
});

test.each([
  ["alone", rsa.cert, rsa.key],
  ["with a chain", ec.cert + rsa.cert, ec.key],
  ["in one file with the key", ec.key + ec.cert, ec.key + ec.cert],
])("a certificate is accepted with its key, %s", (_, cert, key) => {
  expect(String(loadConfiguration(fileWith({ http }, { cert, key })).certificate.cert)).toBe(cert);
});

test.each([
  "postgres://gateway:hunter2@db:port/calls",
  "postgres://gateway:hunter2@db:99999/calls",
  "postgres://gateway:hunter2/x@db/calls",
  "postgres://gateway:hunter2#x@db/calls",
  "postgres://gateway:hunter2?x@db/calls",
  "postgres://gateway:hunter2%ff@db/calls",
  "postgresql://gateway:hunter2@[::1/calls",
  "postgres:/gateway:hunter2@db/calls",
  "jdbc:postgresql://db/calls?password=hunter2",
])("the store %s is refused, and its password is not shown", (store) => {
  expect(() => loadConfiguration(fileWith({ store }))).toThrow(/^(?!.*hunter2).*g.yaml:\d+: store: /s);
});

test.each([
  "postgres://gateway:p%40ss@db:5432/calls?sslmode=verify-full",
  "postgres://gateway:p@ss word@db/calls",
  "postgres://[::1]/calls",
  "postgres://gateway@/calls?host=/run/postgresql",
  "postgres://%2Frun%2Fpostgresql/calls?user=a@b",
  "postgresql:///calls",
])("the store %s is accepted", (store) => {
  expect(loadConfiguration(fileWith({ store }))).toMatchObject({ store, warnings: [] });
});

test("a password that would be read as a port and a database gets a warning", () => {
  const { warnings } = loadConfiguration(fileWith({ store: "postgres://gateway:12/hunter2@db/calls" }));
  expect(warnings.map(({ cause }) => cause)).toEqual([expect.stringMatching(/^(?!.*hunter2)store: .*%2F/)]);
});

test("check names both faults, and exits with 2", async () => {
  const file = fileWith({ http, store: "postgres://gateway:hunter2@db:port/calls" }, { cert: ec.cert, key: rsa.key });
  const { status, stdout, stderr } = await crossoffice("check", "--config", file);
  expect([status, stdout, stderr.match(/(http.tls.key|store):/g).sort()]).toEqual([2, "", ["http.tls.key:", "store:"]]);
  expect(stderr).not.toContain("hunter2");
});
