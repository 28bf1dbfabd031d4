/** The header of every page: the menu, and the gateway's status, health and alarms, which the tab's title repeats. */
import type { JSX } from "preact";
import { useContext, useEffect } from "preact/hooks";
import { connection } from "./connection.js";
import { Badge, countOf, StatusContext } from "./parts.js";

const healthTones = { good: "good", degraded: "warn", down: "bad" } as const;

interface HeaderProps {
  readonly pages: readonly string[];
  readonly current: string;
  readonly connected: boolean;
}

export function Header({ pages, current, connected }: HeaderProps): JSX.Element {
  const status = useContext(StatusContext);
  const alarms = status?.alarms ?? 0;
  const health = status && status.health !== "good" ? `${status.health} · ` : "";
  const condition = connected ? `${alarms ? `(${alarms}) ` : ""}${health}` : "not connected · ";
  document.title = `${condition}${current} · Crossoffice`;
  // On a narrow screen the menu scrolls sideways.
  useEffect(() => {
    document.querySelector("nav [aria-current]")?.scrollIntoView({ block: "nearest", inline: "center" });
  }, [current]);
  const statusTone = status?.status !== "ready" ? "warn" : status.health === "good" ? "good" : "plain";
  return (
    <header>
      <h1>
        Crossoffice <small class="roomy">{status?.pointCode}</small>
      </h1>
      <nav>
        {pages.map((page, index) => (
          <a
            key={page}
            href={`#/${page}`}
            aria-current={page === current ? "page" : undefined}
            aria-keyshortcuts={`${index + 1}`}
            title={`Key ${index + 1}`}
          >
            {page}
            {page === "alarms" && alarms > 0 && <Badge tone="bad">{alarms}</Badge>}
          </a>
        ))}
      </nav>
      <span role="status">
        {connected ? (
          <Badge tone={statusTone}>{status?.status ?? "connected"}</Badge>
        ) : (
          <Badge tone="bad">reconnecting: these figures are old</Badge>
        )}
      </span>
      {status && connected && (
        <a href="#/alarms" title={countOf(alarms, "alarm")}>
          <Badge tone={healthTones[status.health]}>health: {status.health}</Badge>
        </a>
      )}
      {status?.role === "reader" && <Badge tone="plain">read only</Badge>}
      <small class="zone">
        <span class="roomy">Times are </span>UTC
      </small>
      <button type="button" onClick={() => connection.signOut()}>
        Sign out
      </button>
    </header>
  );
}
