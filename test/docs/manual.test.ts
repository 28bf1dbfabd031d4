/** The manual's examples work, and its links and paths lead somewhere. docs/contributing/testing.md gives the conventions. */
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:net";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import wavefile from "wavefile";
import { parse } from "yaml";
import { loadConfiguration } from "../../gateway/config/load.js";
import { topLevel } from "../../gateway/config/schema.js";
import { folderWith } from "../support/files.js";
import { crossoffice, eventually, launch, MAIN } from "../support/processes.js";

const FENCE = /^ *```(\w*)\n(.*?)^ *```$/gms;
const PROMETHEUS_KEY = "scrape_configs";

const read = (path) => readFileSync(path, "utf8");
const proseOf = (page) => read(page).replace(FENCE, "");
const pages = [
  "README.md",
  ...readdirSync("docs", { recursive: true })
    .filter((name) => name.endsWith(".md"))
    .map((name) => join("docs", name)),
];

/** The code blocks of a page. A block has a `file` if its first line is a comment that names one. */
const blocksOf = (markdown) =>
  [...markdown.matchAll(FENCE)].map(([, language, text]) => ({
    language,
    text,
    file: /^(?:#|\/\/) ([\w-]+\.\w+)\n/.exec(text)?.[1],
  }));

const filesOf = (blocks) => Object.fromEntries(blocks.filter(({ file }) => file).map(({ file, text }) => [file, text]));

describe("examples", () => {
  const asStrings = (text) => parse(text, { schema: "failsafe" });
  const isMap = (value) => typeof value === "object" && !Array.isArray(value);

  function merge(base, addition) {
    if (Array.isArray(base)) return base.concat(addition);
    if (!isMap(base) || !isMap(addition)) return addition;
    const merged = Object.entries(addition).map(([key, value]) => [key, merge(base[key], value)]);
    return { ...base, ...Object.fromEntries(merged) };
  }

  function silentRecording() {
    const recording = new wavefile.WaveFile();
    recording.fromScratch(1, 8000, "16", new Int16Array(8000));
    return Buffer.from(recording.toBuffer());
  }

  /** What `check` warns of, given the page's files and any recording or variable that the example names. Errors throw. */
  function warningsOf(text, files) {
    const recordings = (text.match(/[\w-]+\.wav/g) ?? []).map((name) => [name, silentRecording()]);
    const variables = [...text.matchAll(/\$\{(\w+)\}/g)].map(([, name]) => [name, `a-long-value-of-${name}`]);
    const path = folderWith({ ...files, ...Object.fromEntries(recordings), "example.yaml": text });
    return loadConfiguration(path("example.yaml"), Object.fromEntries(variables)).warnings;
  }

  // The generated pages' examples are checked in reference.test.ts.
  const pagesWithYaml = pages.filter(
    (page) => read(page).includes("```yaml") && !read(page).startsWith("<!-- Generated"),
  );

  test("the guides have examples to check", () => {
    expect(pagesWithYaml.length).toBeGreaterThan(12);
  });

  test.each(pagesWithYaml)("the YAML of %s is valid", (page) => {
    const blocks = blocksOf(read(page));
    const files = filesOf(blocks);
    let whole = null;
    for (const { text, file } of blocks.filter(({ language }) => language === "yaml")) {
      const data = asStrings(text);
      if (PROMETHEUS_KEY in data) continue;
      if ("mapping" in data) {
        const users = blocks.filter((other) => other.file && other.file !== file && other.text.includes(file));
        expect(users, `a configuration on the page must load these rows:\n${text}`).not.toEqual([]);
      } else if (file) {
        expect(warningsOf(text, files), text).toEqual([]);
        whole = data;
      } else {
        const looksWhole = ["node", "links", "trunks"].every((key) => key in data);
        expect(looksWhole, `a whole configuration starts with its file name:\n${text}`).toBe(false);
        if (whole) expect(warningsOf(JSON.stringify(merge(whole, data)), files), text).toEqual([]);
        else expect(topLevel.safeParse({ node: {}, trunks: {}, routes: [], ...data }).error, text).toBeUndefined();
      }
    }
  });

  test("the registers guide's subscribers can be imported", async () => {
    const path = folderWith(filesOf(blocksOf(read("docs/guides/registers.md"))));
    const config = ["--config", path("registers.yaml")];
    expect(await crossoffice("subscribers", "import", path("subscribers.csv"), ...config)).toMatchObject({ status: 0 });
    expect((await crossoffice("subscribers", "export", ...config)).stdout).toContain("33639980102");
  });
});

describe("references", () => {
  /** The anchors that GitHub gives to a page's headings. */
  const anchorsOf = (page) =>
    [...proseOf(page).matchAll(/^#+ (.+)$/gm)].map(([, heading]) =>
      heading
        .toLowerCase()
        .replace(/[^\p{L}\p{N} _-]/gu, "")
        .replaceAll(" ", "-"),
    );

  const linksOf = (page) =>
    [...proseOf(page).matchAll(/\]\((?!\w+:)([^)#\s]*)(?:#([^)\s]+))?\)/g)].map(([, path, anchor]) => ({
      page,
      target: path ? join(dirname(page), path) : page,
      anchor,
    }));

  test("no relative link or anchor is broken", () => {
    const links = pages.flatMap(linksOf);
    const isBroken = ({ target, anchor }) => !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor));
    expect(links.filter(({ anchor }) => anchor).length).toBeGreaterThan(20);
    expect(links.filter(isBroken).map(({ page, target, anchor }) => `${page}: ${target}#${anchor ?? ""}`)).toEqual([]);
  });

  test("the README links to every page", () => {
    const linked = ["README.md", ...linksOf("README.md").map(({ target }) => target)];
    expect(pages.filter((page) => !linked.includes(page))).toEqual([]);
  });

  test("every source or test path that the manual names exists", () => {
    const PATH = /(?<=`)(?:adapters|gateway|mappings|config|test|docs|\.ci)\/[\w./-]*(?=`)/g;
    const named = pages.flatMap((page) => (proseOf(page).match(PATH) ?? []).map((path) => ({ page, path })));
    expect(named.filter(({ page }) => page.endsWith("recommendations.md")).length).toBeGreaterThan(30);
    expect(named.filter(({ path }) => !existsSync(path)).map(({ page, path }) => `${page}: ${path}`)).toEqual([]);
  });
});

test("the architecture page's drawing shows the folders that there are, and no others", () => {
  const [, drawing] = /```text\n([^`]+)```/.exec(readFileSync("docs/contributing/architecture.md", "utf8"));
  const [, gateway, adapters] = /gateway\/(.*)\n adapters\/(.*)\n mappings\//s.exec(drawing);
  const foldersIn = (path) =>
    readdirSync(path, { withFileTypes: true }).flatMap((entry) => (entry.isDirectory() ? entry.name : []));
  // A folder that only groups protocols is drawn by its parts.
  const isGroup = (name) => ["ss7", "cas", "media", "gsm"].includes(name);
  const layers = foldersIn("adapters").flatMap((name) =>
    isGroup(name) ? foldersIn(`adapters/${name}`).map((part) => `${name}/${part}`) : name,
  );
  expect(adapters.match(/[\w/-]+/g).sort()).toEqual(layers.sort());
  expect(gateway.match(/(?<=^ +| {2})[a-z]+(?= {2})/gm).sort()).toEqual(foldersIn("gateway").sort());
  expect(foldersIn("adapters").length).toBeLessThanOrEqual(13);
});

describe("the first-call guide", () => {
  const GUIDE_PORTS = ["2905", "4112", "8080", "8081"];

  async function withFreePorts(text) {
    const servers = GUIDE_PORTS.map(() => createServer().listen(0, "127.0.0.1"));
    await Promise.all(servers.map((server) => once(server, "listening")));
    const ports = servers.map((server) => server.address().port);
    await Promise.all(servers.map((server) => once(server.close(), "close")));
    return text.replace(
      new RegExp(`\\b(${GUIDE_PORTS.join("|")})\\b`, "g"),
      (port) => ports[GUIDE_PORTS.indexOf(port)],
    );
  }

  const squeeze = (text) => text.replace(/ +/g, " ");

  /** A line of "..." stands for any lines, and "..." within a line for any text. The widths of columns do not count. */
  function patternOf(lines) {
    const literal = (text) => text.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&");
    const patterns = lines.map((line) =>
      line === "..." ? "(?:.*\\n)*?" : `${squeeze(line).split("...").map(literal).join(".*")}\\n`,
    );
    return new RegExp(`^${patterns.join("")}`);
  }

  test("gives the output that it promises, when its files and commands are used word for word", async () => {
    const blocks = blocksOf(await withFreePorts(read("docs/start/first-call.md")));
    const cwd = folderWith(filesOf(blocks))();
    const steps = blocks.filter(({ language }) => language === "console");
    const leftRunning = [];

    for (const { text } of steps) {
      const [command, ...promised] = text.trimEnd().split("\n");
      const [, program, ...words] = command.split(" ");
      const start = () => launch(process.execPath, { crossoffice: [MAIN, ...words], node: words }[program], { cwd });
      const expectOutput = ({ stdout, stderr }) =>
        expect(squeeze(stdout), `${command}\n${stderr}`).toMatch(patternOf(promised));
      const runToEnd = async () => {
        const result = await start().ended;
        expectOutput(result);
        expect(result.status).toBe(0);
      };

      if (program === "node" || words[0] === "run") {
        const running = start();
        leftRunning.push(running);
        await eventually(() => expectOutput(running.output));
      } else if (words.includes("test-call")) await runToEnd();
      // A reader is slower than the circuit reset and the store's next batch, so the test may look again.
      else await eventually(runToEnd);
    }

    expect(leftRunning).toHaveLength(3);
    for (const { child } of leftRunning.slice(0, 2)) child.kill("SIGINT");
    const endings = await Promise.all(leftRunning.map(({ ended }) => ended));
    expect(endings.map(({ status }) => status)).toEqual([0, 0, 0]);
  }, 120_000);
});
