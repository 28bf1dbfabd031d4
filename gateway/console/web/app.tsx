/** The web console's entry point: sign-in, the header and navigation between pages. */
import { type JSX, render } from "preact";
import { useEffect, useState } from "preact/hooks";
import { type ConnectionState, connection, useWatch } from "./connection.js";
import { Alarms } from "./pages/alarms.js";
import { CallPage } from "./pages/call.js";
import { Calls } from "./pages/calls.js";
import { Circuits } from "./pages/circuits.js";
import { Overview } from "./pages/overview.js";
import { Subscribers } from "./pages/subscribers.js";
import { Tables } from "./pages/tables.js";
import { Tools } from "./pages/tools.js";
import { Badge, ErrorMessage, StatusContext, takeFormValues } from "./parts.js";

const pages: Readonly<Record<string, (props: { query: URLSearchParams }) => JSX.Element>> = {
  overview: Overview,
  circuits: Circuits,
  calls: Calls,
  alarms: Alarms,
  tables: Tables,
  tools: Tools,
  subscribers: Subscribers,
};

const healthTones = { good: "good", degraded: "warn", down: "bad" } as const;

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
  document.title = `${status?.alarms ? `(${status.alarms}) ` : ""}${name} · Crossoffice`;

  return (
    <StatusContext.Provider value={status}>
      <header>
        <h1>
          Crossoffice <small>{status?.pointCode}</small>
        </h1>
        <nav>
          {Object.keys(pages).map((page, index) => (
            <a
              key={page}
              href={`#/${page}`}
              aria-current={page === name ? "page" : undefined}
              aria-keyshortcuts={`${index + 1}`}
              title={`Key ${index + 1}`}
            >
              {page}
              {page === "alarms" && !!status?.alarms && <Badge tone="bad">{status.alarms}</Badge>}
            </a>
          ))}
        </nav>
        <span role="status">
          {state === "connected" ? (
            <Badge tone={status?.status === "ready" ? "good" : "warn"}>{status?.status ?? "connected"}</Badge>
          ) : (
            <Badge tone="bad">reconnecting: these figures are old</Badge>
          )}
        </span>
        {status && state === "connected" && <Badge tone={healthTones[status.health]}>health: {status.health}</Badge>}
        {status?.role === "reader" && <Badge tone="plain">read only</Badge>}
        <small>Times are UTC</small>
        <button type="button" onClick={() => connection.signOut()}>
          Sign out
        </button>
      </header>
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
  return (
    <form class="panel sign-in" onSubmit={(event) => connection.signIn(takeFormValues(event).token ?? "")}>
      <h1>Crossoffice</h1>
      <label>
        Token
        <input name="token" type="password" required />
      </label>
      <button type="submit">Sign in</button>
      <ErrorMessage error={state === "refused" ? "That token is not valid." : undefined} />
      <p class="quiet">It is http.token, or the one that the gateway printed as it started.</p>
    </form>
  );
}

render(<App />, document.body);
document.querySelector("input")?.focus();
