-- There is no response() here: it would make wrk the bottleneck. The backend checks and counts the requests.
local file = assert(io.open("request.xml", "rb"))
wrk.method = "POST"
wrk.body = file:read("*a")
wrk.headers["Content-Type"] = "{{.ContentType}}"
wrk.headers["SOAPAction"] = '{{.Action}}'
file:close()

function done(summary, latency)
  local e = summary.errors
  io.write(string.format("\nsummary %d %d %d %d %d\n", summary.requests, e.status,
    e.connect + e.read + e.write + e.timeout, summary.duration, latency:percentile(99)))
end
