// Talking to the server.

export const LARGEST_UPLOAD = 4e9;
const UNREACHABLE = "physdewarp is not running. Start it again and open the address that it prints; your work is kept.";

export async function call(method, path, body) {
  const data = body instanceof Blob || body === undefined ? body : JSON.stringify(body);
  const response = await fetch(`/api/books${path}`, { method, body: data }).catch(() => {
    throw new Error(UNREACHABLE);
  });
  const answer = await response.json().catch(() => ({ error: `The server failed (${response.status}).` }));
  if (!response.ok) throw Object.assign(new Error(answer.error), { status: response.status });
  return answer;
}

export const get = (path) => call("GET", path);
export const post = (path, body = {}) => call("POST", path, body);
