/** Serialises asynchronous work. */
export type InTurn = <Result>(work: () => Promise<Result>) => Promise<Result>;

/** Each piece of work starts when the one before it has succeeded or failed. */
export function oneAtATime(): InTurn {
  let last: Promise<unknown> = Promise.resolve();
  return (work) => {
    const result = last.then(work);
    last = result.catch(() => undefined);
    return result;
  };
}
