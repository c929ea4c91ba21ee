package web

import (
	"net/http"
	"strconv"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// metrics take their labels from fixed sets. Nothing that a client sends becomes one.
type metrics struct {
	handler                                 http.Handler
	requests, verdicts, turnedAway, reloads *prometheus.CounterVec
	durations                               *prometheus.HistogramVec
	upToDate                                prometheus.Gauge
}

func newMetrics(s *service) *metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}), loginCollector{s})
	with := promauto.With(registry)
	counter := func(name, help string, labels ...string) *prometheus.CounterVec {
		return with.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, labels)
	}
	with.NewGaugeFunc(prometheus.GaugeOpts{Name: "pwgate_connections", Help: "Open connections."}, func() float64 { return float64(s.connections.Load()) })
	m := &metrics{
		handler:    promhttp.HandlerFor(registry, promhttp.HandlerOpts{}),
		requests:   counter("pwgate_requests_total", "Requests answered.", "route", "status"),
		verdicts:   counter("pwgate_verdicts_total", "Passwords judged by all their rules.", "verdict"),
		turnedAway: counter("pwgate_turned_away_total", "Requests told to come back later.", "reason"),
		reloads:    counter("pwgate_reloads_total", "Edits of the home.", "result"),
		upToDate:   with.NewGauge(prometheus.GaugeOpts{Name: "pwgate_home_up_to_date", Help: "0 while a broken edit is not in force."}),
		durations: with.NewHistogramVec(prometheus.HistogramOpts{
			Name: "pwgate_request_seconds", Help: "Time taken to answer.", Buckets: []float64{.001, .005, .025, .1, .5, 2.5, 10},
		}, []string{"route"}),
	}
	m.upToDate.Set(1)
	return m
}

func (m *metrics) answered(route string, status int) {
	m.requests.WithLabelValues(route, strconv.Itoa(status)).Inc()
}

func (m *metrics) reloaded(applied bool) {
	result, upToDate := "refused", 0.0
	if applied {
		result, upToDate = "applied", 1
	}
	m.reloads.WithLabelValues(result).Inc()
	m.upToDate.Set(upToDate)
}

// loginCollector reads the counts that the login service keeps.
type loginCollector struct{ service *service }

func (loginCollector) Describe(chan<- *prometheus.Desc) {}

func (l loginCollector) Collect(out chan<- prometheus.Metric) {
	accounts := l.service.current.Load().login
	if accounts == nil {
		return
	}
	events := prometheus.NewDesc("pwgate_login_events_total", "Events of the login policy.", []string{"event"}, nil)
	for event, count := range accounts.Counts() {
		out <- prometheus.MustNewConstMetric(events, prometheus.CounterValue, float64(count), event)
	}
	dropped := prometheus.NewDesc("pwgate_login_events_dropped_total", "Events whose plugins were not started because the queue was full.", nil, nil)
	out <- prometheus.MustNewConstMetric(dropped, prometheus.CounterValue, float64(accounts.DroppedEvents()))
}

func serveMetrics(c *call) error {
	c.status = http.StatusOK
	c.service.metrics.handler.ServeHTTP(c.w, c.r)
	return nil
}
