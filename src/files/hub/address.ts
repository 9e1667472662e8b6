import { InputError } from "../../base/errors.ts";

export interface HubAddress {
  /** `owner/name`. */
  dataset: string;
  revision: string;
  /** A file, folder or glob; empty for the whole data set. */
  path: string;
}

export function isHubSource(source: string): boolean {
  return source.startsWith("hf://");
}

// The hub's own refs hold slashes; any other revision writes them as %2F.
const address =
  /^hf:\/\/datasets\/(\w[\w.-]*\/\w[\w.-]*)(?:@(refs\/(?:convert|pr)\/[^/]+|[^/]+))?(?:\/(.*))?$/;

export function parseHubAddress(source: string): HubAddress {
  const [, dataset, revision = "main", path = ""] = address.exec(source) ?? [];
  if (dataset === undefined) {
    throw new InputError(`${source} is not a hub address. Write hf://datasets/owner/name[@revision]/path.`);
  }
  return { dataset, revision: revision.replace(/%2F/gi, "/"), path: path.replace(/\/+$/, "") };
}
