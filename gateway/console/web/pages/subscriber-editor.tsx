/** The forms that add and change a subscriber. They send only what the user has typed. */
import type { ComponentChildren, JSX } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Results } from "../../commands.js";
import { CommandButton } from "../command-button.js";
import { type Reply, runCommand, useWatch } from "../connection.js";
import { Field, type FieldDescription, useArguments, withLabels } from "../forms.js";
import { ErrorMessage, Panel, READ_ONLY, useMayChange } from "../parts.js";

type Subscriber = Results["subscriber"];
type Edits = Readonly<Record<string, string>>;

const number = (label: string): FieldDescription => ({ label, placeholder: "none", international: true });
const flag = (label: string): FieldDescription => ({ label, placeholder: "no" });

/** A field that is emptied is saved as its placeholder. */
const fields: Readonly<Record<string, FieldDescription & { secret?: boolean }>> = {
  imsi: { label: "IMSI", required: true },
  msisdn: number("Number"),
  services: { label: "Services", placeholder: "telephony" },
  roaming: { label: "May roam to VLRs", placeholder: "anywhere" },
  faxNumber: number("Fax number"),
  modemNumber: number("Modem number"),
  dataNumber: number("Data number"),
  forwardAlways: number("Forward always"),
  forwardBusy: number("Forward if busy"),
  forwardNoReply: number("Forward on no reply"),
  forwardUnreachable: number("Forward if unreachable"),
  noReplyTime: { label: "Seconds before no reply", placeholder: "none" },
  forwardingOff: { label: "Forwardings switched off", placeholder: "none" },
  barIncoming: { label: "Bar incoming (all, abroad)", placeholder: "none" },
  barOutgoing: { label: "Bar outgoing (all, international, international-except-home)", placeholder: "none" },
  barringLocked: flag("Barring is locked"),
  exceptions: { label: "Exceptions for data services", placeholder: "none" },
  category: { label: "Caller's category", placeholder: "10" },
  preference: flag("Has preference"),
  usim: flag("Card is a USIM"),
  k: { label: "K", placeholder: "none", secret: true },
  opc: { label: "OPc", placeholder: "none", secret: true },
};

function textOf(subscriber: Subscriber | undefined, name: string): string {
  const value = subscriber?.[name as keyof Subscriber] ?? "";
  return value === true ? "yes" : String(value || (value === 0 ? 0 : ""));
}

function changesOf(edits: Edits, stored: Subscriber | undefined): Edits {
  const changed = Object.entries(edits).filter(([name, typed]) => typed !== textOf(stored, name));
  const changes = Object.fromEntries(changed.map(([name, typed]) => [name, typed || fields[name]?.placeholder || ""]));
  // The gateway ends a setting's exceptions when it is given that setting alone.
  const exceptions = stored?.exceptions ?? "";
  return changed.some(([name]) => exceptions.includes(`.${name}=`)) ? { exceptions, ...changes } : changes;
}

const inWords = (reply: Reply<unknown>): string | undefined =>
  withLabels(reply, fields).error?.replace("an msisdn", "a number").replace("k and opc", "K and OPc");

interface FormProps {
  /** Absent for a new subscriber. A field that has not been edited follows it. */
  readonly stored?: Subscriber;
  readonly children?: ComponentChildren;
  onSaved?(): void;
}

function SubscriberForm({ stored, children, onSaved }: FormProps): JSX.Element {
  const [edits, setEdits] = useState<Edits>({});
  const [reply, setReply] = useState<Reply<Subscriber>>({});
  const argumentsOf = useArguments(fields);
  const edit = (name: string) => (value: string) => {
    setEdits((before) => ({ ...before, [name]: value }));
    setReply({});
  };
  const save = async (event: Event): Promise<void> => {
    event.preventDefault();
    setReply({});
    const identity = stored ? { imsi: stored.imsi, only: "existing" } : { only: "new" };
    const answer = await runCommand("provision", { ...changesOf(argumentsOf(edits), stored), ...identity });
    setReply(answer);
    if (answer.error) return;
    // What was typed while the gateway was saving has not been saved, and stays in the form.
    setEdits((now) => Object.fromEntries(Object.entries(now).filter(([name, typed]) => typed !== edits[name])));
    onSaved?.();
  };
  return (
    <form onSubmit={save}>
      <fieldset disabled={!useMayChange()}>
        <div class="fields">
          {Object.entries(fields).map(([name, field]) => (
            <Field
              key={name}
              {...field}
              name={name}
              placeholder={field.secret && stored?.hasKeys ? "unchanged" : field.placeholder}
              readOnly={name === "imsi" && stored !== undefined}
              value={edits[name] ?? textOf(stored, name)}
              onEdit={edit(name)}
            />
          ))}
        </div>
        <div class="row actions">
          <button type="submit">Save</button>
          {children}
          <span role="status" class="good">
            {reply.result && (stored ? "Saved" : `Saved ${reply.result.imsi}`)}
          </span>
        </div>
      </fieldset>
      <ErrorMessage error={inWords(reply)} />
    </form>
  );
}

export function NewSubscriber(): JSX.Element | null {
  return useMayChange() ? (
    <Panel wide title="Add a subscriber">
      <SubscriberForm />
    </Panel>
  ) : null;
}

export function SubscriberEditor({ imsi, close }: { imsi: string; close(notice?: string): void }): JSX.Element {
  const [saves, setSaves] = useState(0);
  const { result, error } = useWatch("subscriber", { identity: imsi }, saves);
  const [deletion, setDeletion] = useState<string>();
  const top = useRef<HTMLDivElement>(null);
  // The form outlasts an error of the store, and so do the edits in it.
  const stored = useRef(result);
  stored.current = result ?? stored.current;
  useLayoutEffect(() => {
    top.current?.scrollIntoView({ block: "start" });
    top.current?.focus({ preventScroll: true });
  }, []);
  const mayChange = useMayChange();
  return (
    <div ref={top} class="wide editor" tabIndex={-1}>
      <Panel title={`Subscriber ${imsi}`} note={mayChange ? undefined : READ_ONLY}>
        <button type="button" class="close" onClick={() => close()}>
          Close
        </button>
        {stored.current && (
          <SubscriberForm stored={stored.current} onSaved={() => setSaves((count) => count + 1)}>
            <CommandButton command="deregister" args={{ imsi }} warning="It will get no calls until its next update.">
              Deregister
            </CommandButton>
            <CommandButton
              command="withdraw"
              args={{ imsi }}
              warning={`Delete ${imsi} and its keys?`}
              onReply={(reply) => (reply.error ? setDeletion(reply.error) : close(`Deleted ${imsi}.`))}
            >
              Delete
            </CommandButton>
          </SubscriberForm>
        )}
        <ErrorMessage error={deletion ?? error} />
      </Panel>
    </div>
  );
}
