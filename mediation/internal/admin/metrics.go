package admin

import (
	"net/http"
	"strconv"
	"strings"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"sluice/internal/telemetry"
	"sluice/throttle"
)

func (s *server) metricsHandler() http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(newCollector(s), collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{ErrorHandling: promhttp.ContinueOnError, MaxRequestsInFlight: 8})
}

// collector reads the engine's own counters at each scrape, so that requests pay nothing for Prometheus.
// No label names a caller or a rule: the number of series follows the number of services and throttles.
type collector struct {
	*server
	all []*prometheus.Desc

	decisions, slotsUsed, slotsLimit, requests, latency, endpoints *prometheus.Desc
	storeUp, storeErrors, storeKeys, reloads, reloadOK, loadedAt   *prometheus.Desc
}

func newCollector(s *server) *collector {
	c := &collector{server: s}
	describe := func(name, help string, labels ...string) *prometheus.Desc {
		c.all = append(c.all, prometheus.NewDesc("sluice_"+name, help, labels, nil))
		return c.all[len(c.all)-1]
	}
	c.decisions = describe("throttle_decisions_total", "Decisions of throttles.", "service", "throttle", "outcome", "reason")
	c.slotsUsed = describe("throttle_slots_in_use", "Concurrency slots that are taken.", "service", "throttle")
	c.slotsLimit = describe("throttle_slots_limit", "Concurrency slots that there are.", "service", "throttle")
	c.requests = describe("requests_total", "Requests that were answered, by the class of the status.", "service", "class")
	c.latency = describe("request_duration_seconds", "Time from a request's headers to the end of its answer.", "service")
	c.endpoints = describe("endpoint_state", "1 for the state that an endpoint is in, and 0 for the others.", "endpoint", "state")
	c.storeUp = describe("store_up", "Whether decisions come from the configured store.")
	c.storeErrors = describe("store_errors_total", "Failed calls and connection attempts to the shared store.")
	c.storeKeys = describe("store_keys", "Counters that the memory store holds.")
	c.reloads = describe("config_reloads_total", "Attempts to reload the configuration.", "result")
	c.reloadOK = describe("config_last_reload_successful", "Whether the last attempt to load the configuration succeeded.")
	c.loadedAt = describe("config_loaded_timestamp_seconds", "When the configuration that is being served was read.")
	return c
}

// Describe implements prometheus.Collector.
func (c *collector) Describe(out chan<- *prometheus.Desc) {
	for _, desc := range c.all {
		out <- desc
	}
}

// sink takes the samples of one scrape.
type sink chan<- prometheus.Metric

func (s sink) counter(desc *prometheus.Desc, value uint64, labels ...string) {
	s <- prometheus.MustNewConstMetric(desc, prometheus.CounterValue, float64(value), validLabels(labels)...)
}

func (s sink) gauge(desc *prometheus.Desc, value float64, labels ...string) {
	s <- prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, value, validLabels(labels)...)
}

// validLabels repairs names that come from file names, which need not be UTF-8.
func validLabels(labels []string) []string {
	for i, label := range labels {
		labels[i] = strings.ToValidUTF8(label, "\uFFFD")
	}
	return labels
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

// Collect implements prometheus.Collector.
func (c *collector) Collect(out chan<- prometheus.Metric) {
	x := c.index()
	c.collectDecisions(out, x)
	c.collectSlots(out, x)
	for id, stats := range c.Runtime.Telemetry.Services.All() {
		c.collectAnswers(out, id, stats)
	}
	for _, endpoint := range x.catalog.Endpoints() {
		for _, state := range []string{"active", "timeout", "suspended"} {
			sink(out).gauge(c.endpoints, oneIf(endpoint.State == state), endpoint.Name, state)
		}
	}
	c.collectEngine(out)
}

// collectDecisions starts at zero the series that a throttle's rules make possible, so that rate() sees
// the first refusal. It reads the registry, which also knows the throttles that are reached by computed keys.
func (c *collector) collectDecisions(out sink, x *index) {
	possible := x.possible()
	for name, counter := range c.Runtime.Telemetry.Throttles.All() {
		if x.byService[name.Service] == nil {
			continue
		}
		for outcome := range telemetry.Outcomes {
			for reason := range throttle.Reason(telemetry.Reasons) {
				label, count := reason.String(), counter.Decisions[outcome][reason].Load()
				if reason == throttle.ReasonNone {
					label = "none"
				}
				if count > 0 || possible[series{counter, outcome, reason}] {
					out.counter(c.decisions, count, name.Service, name.Throttle, outcome.String(), label)
				}
			}
		}
	}
}

type series struct {
	counter *telemetry.Throttle
	outcome telemetry.Outcome
	reason  throttle.Reason
}

func possibleSeries(services []*service) map[series]bool {
	possible := map[series]bool{}
	for _, s := range services {
		for _, gate := range s.gates {
			possible[series{gate.Counts, telemetry.Accepted, throttle.ReasonNone}] = true
			var reasons [telemetry.Reasons]bool
			for _, rule := range gate.Rules {
				switch {
				case rule.Access == throttle.Deny:
					reasons[throttle.ReasonDenied] = true
				case rule.Limit == nil:
				case rule.Limit.Algorithm == throttle.Concurrency:
					reasons[throttle.ReasonConcurrency] = true
				default:
					reasons[throttle.ReasonRate] = true
					reasons[throttle.ReasonProhibited] = reasons[throttle.ReasonProhibited] || rule.Limit.Prohibit > 0
				}
			}
			outcome := telemetry.Rejected
			if gate.Shadow {
				outcome = telemetry.Shadowed
			}
			for reason, found := range reasons {
				if found {
					possible[series{gate.Counts, outcome, throttle.Reason(reason)}] = true
				}
			}
		}
	}
	return possible
}

// collectSlots leaves out the slots in use while the store cannot say.
func (c *collector) collectSlots(out sink, x *index) {
	used, err := c.slotsInUse(x)
	for _, service := range x.all.services {
		byThrottle := map[string]slots{}
		for _, r := range x.byService[service.ID].slotRules() {
			sum := byThrottle[r.gate.Name]
			byThrottle[r.gate.Name] = slots{Used: sum.Used + used[r.Limit.ID], Capacity: sum.Capacity + r.Limit.Count}
		}
		for name, sum := range byThrottle {
			out.gauge(c.slotsLimit, float64(sum.Capacity), service.ID, name)
			if err == nil {
				out.gauge(c.slotsUsed, float64(sum.Used), service.ID, name)
			}
		}
	}
}

// collectAnswers skips a service that has answered nothing, to spare its fifteen series.
func (c *collector) collectAnswers(out sink, id string, stats *telemetry.Service) {
	var total uint64
	bounds := telemetry.LatencyBounds()
	buckets := make(map[float64]uint64, len(bounds))
	for i := range stats.Latency {
		if total += stats.Latency[i].Load(); i < len(bounds) {
			buckets[bounds[i].Seconds()] = total
		}
	}
	if total == 0 {
		return
	}
	out <- prometheus.MustNewConstHistogram(c.latency, total, stats.Seconds(), buckets, validLabels([]string{id})...)
	for class := range stats.Answers {
		if count := stats.Answers[class].Load(); count > 0 || class == 5 {
			out.counter(c.requests, count, id, strconv.Itoa(class)+"xx")
		}
	}
}

func (c *collector) collectEngine(out sink) {
	store, reloads := c.storeStatus(), c.Reloads()
	out.gauge(c.storeUp, oneIf(store.Problem == ""))
	out.counter(c.storeErrors, store.Errors)
	if memory, ok := c.Runtime.Store.(*throttle.MemoryStore); ok {
		out.gauge(c.storeKeys, float64(memory.Len()))
	}
	out.counter(c.reloads, reloads.Succeeded, "success")
	out.counter(c.reloads, reloads.Failed, "failure")
	out.gauge(c.reloadOK, oneIf(len(reloads.Problems) == 0))
	out.gauge(c.loadedAt, float64(reloads.LoadedAt.UnixMilli())/1000)
}
