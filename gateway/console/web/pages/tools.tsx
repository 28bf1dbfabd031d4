/** The Tools page: route explanation, test calls, HLR interrogation, reload, drain and link control. */
import type { ComponentChildren, JSX } from "preact";
import { useContext, useState } from "preact/hooks";
import type { Results } from "../../commands.js";
import { type Reply, runCommand, useWatch } from "../connection.js";
import {
  Badge,
  CommandButton,
  ErrorMessage,
  Field,
  FieldList,
  Panel,
  StatusContext,
  Table,
  takeFormValues,
} from "../parts.js";
import { CauseBadge } from "./calls.js";

interface ToolProps<Name extends keyof Results> {
  readonly title: string;
  readonly command: Name;
  readonly verb: string;
  readonly children?: ComponentChildren;
  show(result: Results[Name]): ComponentChildren;
}

export function Tool<Name extends keyof Results>({
  title,
  command,
  verb,
  children,
  show,
}: ToolProps<Name>): JSX.Element {
  const [reply, setReply] = useState<Reply<Results[Name]> | "waiting">({});
  const submit = async (event: Event): Promise<void> => {
    const args = takeFormValues(event);
    if (reply === "waiting") return;
    setReply("waiting");
    setReply(await runCommand(command, args));
  };
  return (
    <Panel title={title}>
      <form class="row" onSubmit={submit}>
        {children}
        <button type="submit">{verb}</button>
      </form>
      <div role="status" class="result">
        {reply === "waiting" ? (
          <p class="quiet">Waiting…</p>
        ) : reply.result ? (
          show(reply.result)
        ) : (
          <ErrorMessage error={reply.error} />
        )}
      </div>
    </Panel>
  );
}

export function Tools(): JSX.Element {
  const status = useContext(StatusContext);
  return (
    <>
      <Tool title="Explain a route" command="route" verb="Explain" show={(lines) => <pre>{lines.join("\n")}</pre>}>
        <Field label="Number" name="number" placeholder="international" required />
        <Field label="From trunk" name="from" />
      </Tool>
      <Tool
        title="Test call"
        command="test-call"
        verb="Call"
        show={({ id, record }) => (
          <p>
            {record?.answered ? "Answered. " : "Not answered. "}
            {record && <CauseBadge {...record} />} <a href={`#/calls/${id}`}>See its ladder</a>
          </p>
        )}
      >
        <Field label="Number" name="number" placeholder="international" required />
        <Field label="Calling number" name="calling" />
      </Tool>
      <Tool
        title="Interrogate an HLR"
        command="interrogate"
        verb="Ask"
        show={(outcome) => <FieldList fields={outcome} />}
      >
        <Field label="Mobile number" name="number" required />
        <Field label="HLR" name="hlr" defaultValue={status?.hlrs[0]} required />
      </Tool>
      <Tool
        title="Configuration"
        command="reload"
        verb="Reload"
        show={({ warnings }) => <pre>{["Reloaded.", ...warnings].join("\n")}</pre>}
      >
        {status?.status === "draining" ? (
          <CommandButton command="resume">Take calls again</CommandButton>
        ) : (
          <CommandButton command="drain" warning="Refuse all new calls, except distress?">
            Drain
          </CommandButton>
        )}
      </Tool>
      <Panel wide title="Links">
        <Table
          reply={useWatch("links")}
          empty="There are no links."
          keyOf={({ name }) => name}
          columns={{
            Link: ({ name }) => name,
            State: ({ state }) => <Badge tone={state === "up" ? "good" : "bad"}>{state}</Badge>,
            Listening: ({ listening }) => listening,
            Action: ({ name, state }) =>
              state === "taken down" ? (
                <CommandButton command="link-up" args={{ link: name }}>
                  Bring up
                </CommandButton>
              ) : (
                <CommandButton
                  command="link-down"
                  args={{ link: name }}
                  warning={`Take ${name} down? Its unanswered calls will end.`}
                >
                  Take down
                </CommandButton>
              ),
          }}
        />
      </Panel>
    </>
  );
}
