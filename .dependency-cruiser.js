/** The import directions of docs/architecture.md. */

/** Each folder of adapters/, with the others that it may import beside contracts and common. */
const layers = {
  contracts: [],
  common: [],
  tcp: [],
  sctp: [],
  mtp: [],
  m3ua: ["mtp"],
  circuits: ["mtp"],
  isup: ["circuits", "mtp"],
  tup: ["circuits", "mtp"],
  sccp: ["mtp"],
  tcap: ["sccp"],
  map: ["tcap", "sccp"],
  hlr: ["map", "tcap", "sccp"],
  bssap: [],
  handover: ["bssap", "map", "tcap", "sccp"],
  tones: [],
  rtp: ["tones"],
  udp: [],
  "media-thread": ["rtp", "udp"],
  store: [],
  cas: [],
  r2: ["cas"],
  no5: ["cas"],
  "line-link": [],
  "inmarsat-b": ["line-link"],
  mobile: ["line-link"],
};

const rule = (name, from, to) => ({ name, severity: "error", from, to });
const onlyAdapters = (names) => ({
  path: "^adapters/",
  pathNot: `^adapters/(${["contracts", "common", ...names].join("|")})/`,
});

export default {
  forbidden: [
    rule("mappings-import-nothing-of-ours", { path: "^mappings/" }, { path: "^(adapters|gateway|test)/" }),
    rule("adapters-know-no-gateway", { path: "^adapters/" }, { path: "^(gateway|test)/" }),
    ...Object.entries(layers).map(([name, below]) =>
      rule(`layers-below-${name}`, { path: `^adapters/${name}/` }, onlyAdapters([name, ...below])),
    ),
    rule(
      "a-new-adapter-lists-its-layers",
      { path: "^adapters/", pathNot: `^adapters/(${Object.keys(layers).join("|")})/` },
      { path: "^adapters/" },
    ),
    rule(
      "the-core-knows-only-contracts",
      { path: "^gateway/(call|routing|monitoring|trace|records)/" },
      onlyAdapters([]),
    ),
    rule("the-registers-speak-only-map", { path: "^gateway/registers/" }, onlyAdapters(["map", "sccp"])),
    rule(
      "only-the-command-line-knows-the-lab",
      { path: "^gateway/", pathNot: "^gateway/(lab|cli)/" },
      { path: "^gateway/lab/" },
    ),
    rule(
      "procedures-do-no-io",
      {
        path: "^(adapters|gateway/(call|routing|registers))/",
        pathNot: "^adapters/(tcp|sctp|udp|media-thread|store|common)/",
      },
      { dependencyTypes: ["core"], pathNot: "^(node:)?crypto$" },
    ),
    rule("no-cycles-at-run-time", {}, { circular: true, viaOnly: { dependencyTypesNot: ["type-only"] } }),
    rule("everything-resolves", {}, { couldNotResolve: true }),
  ],
  options: {
    doNotFollow: { path: "node_modules" },
    tsPreCompilationDeps: true,
    tsConfig: { fileName: "tsconfig.json" },
    enhancedResolveOptions: { exportsFields: ["exports"], conditionNames: ["import", "node", "default"] },
  },
};
