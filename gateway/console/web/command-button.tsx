/** A button that runs one command, and shows a tick only when the gateway has done it. */
import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import type { Results } from "../commands.js";
import { type Reply, runCommand } from "./connection.js";
import { ErrorMessage, READ_ONLY, useMayChange } from "./parts.js";

interface CommandButtonProps<Name extends keyof Results> {
  readonly command: Name;
  readonly args?: Readonly<Record<string, unknown>>;
  /** A question that the user must confirm first, for a command that ends calls or stops traffic. */
  readonly warning?: string | (() => Promise<string>);
  /** Takes the reply in place of the button, which then shows neither a tick nor an error. */
  readonly onReply?: (reply: Reply<Results[Name]>) => void;
  readonly children: ComponentChildren;
}

export function CommandButton<Name extends keyof Results>(props: CommandButtonProps<Name>): JSX.Element {
  const { command, args, warning, onReply, children } = props;
  const question = JSON.stringify([command, args]);
  const [last, setLast] = useState<Reply<unknown> & { question: string }>();
  const [waiting, setWaiting] = useState(false);
  const allowed = useMayChange();
  const reply = last?.question === question ? last : undefined;
  const run = async (): Promise<void> => {
    if (waiting || (warning && !confirm(typeof warning === "string" ? warning : await warning()))) return;
    setLast(undefined);
    setWaiting(true);
    const answer = await runCommand(command, args);
    setWaiting(false);
    if (onReply) onReply(answer);
    else setLast({ ...answer, question });
  };
  return (
    <>
      <button
        type="button"
        class={warning ? "danger" : ""}
        disabled={!allowed}
        title={allowed ? undefined : READ_ONLY}
        aria-busy={waiting}
        onClick={run}
        onBlur={() => reply?.error || setLast(undefined)}
      >
        {children}
        {reply && !reply.error && <span role="status"> ✓</span>}
      </button>
      <ErrorMessage error={reply?.error} />
    </>
  );
}
