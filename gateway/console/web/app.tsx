/** The web console's entry point: sign-in, the header and navigation between pages. */
import { type JSX, render } from "preact";
import { useEffect, useState } from "preact/hooks";
import { type ConnectionState, connection, useWatch } from "./connection.js";
import { takeFormValues } from "./forms.js";
import { Header } from "./header.js";
import { Alarms } from "./pages/alarms.js";
import { CallPage } from "./pages/call.js";
import { Calls } from "./pages/calls.js";
import { Circuits } from "./pages/circuits.js";
import { Links } from "./pages/links.js";
import { Overview } from "./pages/overview.js";
import { Quality } from "./pages/quality.js";
import { Subscribers } from "./pages/subscribers.js";
import { Tables } from "./pages/tables.js";
import { Tools } from "./pages/tools.js";
import { ErrorMessage, StatusContext } from "./parts.js";

const pages: Readonly<Record<string, (props: { query: URLSearchParams }) => JSX.Element>> = {
  overview: Overview,
  circuits: Circuits,
  calls: Calls,
  alarms: Alarms,
  tables: Tables,
  tools: Tools,
  subscribers: Subscribers,
  quality: Quality,
  links: Links,
};

const signInProblems: Partial<Record<ConnectionState, string>> = {
  refused: "That token is not valid.",
  unreachable: "The gateway does not answer. This page keeps trying.",
};

/** Keyboard shortcuts: a digit opens the page with that number, and / opens the call search. */
function onKey(event: KeyboardEvent): void {
  const { key, target, ctrlKey, metaKey, altKey } = event;
  if (ctrlKey || metaKey || altKey || (target as HTMLElement).matches("input, select")) return;
  const page = key === "/" ? "calls" : Object.keys(pages)[Number(key) - 1];
  if (!page) return;
  event.preventDefault();
  location.hash = `#/${page}`;
  if (key === "/") setTimeout(() => document.querySelector<HTMLElement>("main input")?.focus(), 50);
}

function Console({ state }: { state: ConnectionState }): JSX.Element {
  const [hash, setHash] = useState(location.hash);
  const status = useWatch("status").result;
  useEffect(() => {
    const listeners = new AbortController();
    addEventListener("hashchange", () => setHash(location.hash), { signal: listeners.signal });
    addEventListener("keydown", onKey, { signal: listeners.signal });
    return () => listeners.abort();
  }, []);
  const [path = "", query] = hash.slice(2).split("?");
  const [first = "", id] = path.split("/");
  const name = Object.hasOwn(pages, first) ? first : "overview";
  const Page = pages[name] ?? Overview;

  return (
    <StatusContext.Provider value={status}>
      <Header pages={Object.keys(pages)} current={name} connected={state === "connected"} />
      <main class={state === "connected" ? name : `${name} stale`}>
        {name === "calls" && id ? (
          <CallPage key={id} id={id} />
        ) : (
          <Page key={name} query={new URLSearchParams(query)} />
        )}
      </main>
    </StatusContext.Provider>
  );
}

function App(): JSX.Element {
  const [, setState] = useState(connection.state);
  const { state } = connection;
  connection.onChange = setState;
  if (state === "connected" || state === "reconnecting") return <Console state={state} />;
  document.title = "Crossoffice";
  return (
    <form class="panel sign-in" onSubmit={(event) => connection.signIn(takeFormValues(event).token ?? "")}>
      <h1>Crossoffice</h1>
      <label>
        Token
        <input name="token" type="password" required />
      </label>
      <button type="submit">Sign in</button>
      <ErrorMessage error={signInProblems[state]} />
      <p class="quiet">It is http.token, or the one that the gateway printed as it started.</p>
    </form>
  );
}

render(<App />, document.body);
document.querySelector("input")?.focus();
