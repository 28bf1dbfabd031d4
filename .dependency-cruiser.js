/** The import directions of docs/contributing/architecture.md. They follow the folders. */

/** Each protocol layer under adapters/, with the layers that it may import. All may import contracts and common. */
const layers = {
  contracts: [],
  common: [],
  transport: [],
  "ss7/mtp": [],
  "ss7/m3ua": ["ss7/mtp", "transport"],
  "ss7/circuits": ["ss7/mtp"],
  "ss7/isup": ["ss7/circuits", "ss7/mtp"],
  "ss7/tup": ["ss7/circuits", "ss7/mtp"],
  "ss7/sccp": ["ss7/mtp"],
  "ss7/tcap": ["ss7/sccp"],
  "ss7/map": ["ss7/tcap", "ss7/sccp"],
  "cas/shared": [],
  "cas/r2": ["cas/shared"],
  "cas/no5": ["cas/shared"],
  sip: ["ss7/isup"],
  "media/dsp": [],
  "media/codecs": ["media/dsp"],
  "media/tones": ["media/codecs", "media/dsp"],
  "media/rtp": ["media/tones", "media/codecs", "media/dsp"],
  "media/thread": ["media/rtp", "transport"],
  "media/mgcp": [],
  "gsm/bssap": [],
  "gsm/handover": ["gsm/bssap", "ss7/map", "ss7/tcap", "ss7/sccp"],
  "gsm/a-interface": ["gsm/bssap", "ss7/sccp", "ss7/mtp"],
  "gsm/dtap": [],
  "gsm/radio-link": ["transport"],
  lookup: ["ss7/map", "ss7/tcap", "ss7/sccp"],
  "inmarsat-b": ["transport"],
  store: [],
};

const rule = (name, from, to) => ({ name, severity: "error", from, to });
const adaptersOtherThan = (names) => ({
  path: "^adapters/",
  pathNot: `^adapters/(${["contracts", "common", ...names].join("|")})/`,
});

export default {
  forbidden: [
    rule("mappings-import-nothing-of-ours", { path: "^mappings/" }, { path: "^(adapters|gateway|test)/" }),
    rule("adapters-know-no-gateway", { path: "^adapters/" }, { path: "^(gateway|test)/" }),
    ...Object.entries(layers).map(([name, below]) =>
      rule(`layers-below-${name}`, { path: `^adapters/${name}/` }, adaptersOtherThan([name, ...below])),
    ),
    rule(
      "a-new-adapter-lists-its-layers",
      { path: "^adapters/", pathNot: `^adapters/(${Object.keys(layers).join("|")})/` },
      { path: "^adapters/" },
    ),
    rule(
      "the-core-knows-only-contracts",
      { path: "^gateway/(call|routing|monitoring|trace|records)/" },
      adaptersOtherThan([]),
    ),
    rule(
      "the-registers-speak-only-map",
      { path: "^gateway/mobile/", pathNot: "^gateway/mobile/msc/" },
      adaptersOtherThan(["ss7/map", "ss7/sccp"]),
    ),
    rule(
      "the-msc-knows-no-radio-side",
      { path: "^gateway/mobile/msc/", pathNot: "^gateway/mobile/msc/settings" },
      adaptersOtherThan([]),
    ),
    rule(
      "only-the-command-line-knows-the-lab",
      { path: "^gateway/", pathNot: "^gateway/(lab|cli)/" },
      { path: "^gateway/lab/" },
    ),
    rule(
      "procedures-do-no-io",
      {
        path: "^(adapters|gateway/(call|routing|mobile))/",
        pathNot: "^adapters/(transport|media/thread|media/dsp|store|common)/",
      },
      { dependencyTypes: ["core"], pathNot: "^(node:)?(crypto|util)$" },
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
