import { createHash } from "node:crypto";
import { readFile } from "node:fs/promises";
import { packagePath } from "../base/package.ts";
import { EMBEDDED_ELEMENT_ID, type Embedded } from "./data.ts";

/** The whole page. It holds no logged text but in base64. With nothing embedded, it may ask its own server. */
export async function reportHtml(embedded: Embedded | null): Promise<string> {
  const [script, style] = [await bundled("page.js"), await bundled("page.css")];
  const policy = [
    "default-src 'none'",
    `script-src 'sha256-${createHash("sha256").update(script).digest("base64")}'`,
    // KaTeX sets style attributes.
    "style-src 'unsafe-inline'",
    "font-src data:",
    "img-src data:",
    `connect-src ${embedded ? "'none'" : "'self'"}`,
    "base-uri 'none'",
    "form-action 'none'",
  ];
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy.join("; ")}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>SPICE report</title>
<link rel="icon" href="data:,">
<style>${style}</style>
</head>
<body>
<noscript>This report needs JavaScript.</noscript>
<script type="application/json" id="${EMBEDDED_ELEMENT_ID}">${JSON.stringify(embedded)}</script>
<script>${script}</script>
</body>
</html>
`;
}

function bundled(file: string): Promise<string> {
  return readFile(packagePath("dist", "report", file), "utf8");
}
