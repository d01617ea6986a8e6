//go:build drills && unix

package drill

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"github.com/tideway-router/tideway/client"
	"github.com/tideway-router/tideway/internal/simulate/fleet"
	"github.com/tideway-router/tideway/internal/testing/realdata"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

func simulate(tb testing.TB, flags ...string) (summary fleet.Summary) {
	tb.Helper()
	out, err := exec.Command(program, append([]string{"simulate", "--json", "--policy", "reroute"}, flags...)...).Output()
	if failed, ok := err.(*exec.ExitError); ok { //nolint:errorlint // Output does not wrap it
		tb.Fatalf("%v: %s", err, failed.Stderr)
	}
	testnet.Must(0, json.Unmarshal(testnet.Must(out, err), &summary))
	return summary
}

// The router, its NATS and the simulator share the machine. It has no brief form.
func BenchmarkWatchedFleet(b *testing.B) {
	if testing.Short() {
		return
	}
	r := &router{http: freeAddress(), nats: freeAddress()}
	r.process = launch(b, []string{}, program, "serve", realdata.Path(b, "osm/milan.osm.pbf"),
		"--now", "2026-03-10T08:00:00", "--http", r.http, "--nats-listen", r.nats, "--data", b.TempDir())
	r.Client = testnet.Must(client.HTTP(r.http))
	defer r.Close()
	eventually(b, "the router is warm", func() bool { return r.status().Warm })
	s := simulate(b, "--nats", r.nats, "--vehicles", "10000", "--duration", "3m", "--closures", "5")
	testnet.Must(0, r.end(syscall.SIGTERM))
	busy := r.cmd.ProcessState.UserTime() + r.cmd.ProcessState.SystemTime()
	told := 100 * float64(s.Closures.InASecond) / float64(s.Closures.Affected)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(busy.Seconds()/s.Elapsed, "router-cores")
	b.ReportMetric(s.Behind, "s-behind")
	b.ReportMetric(float64(s.Reports)/s.Elapsed, "reports/s")
	b.ReportMetric(float64(s.Closures.Affected)/float64(s.Closures.Closures), "vehicles/closure")
	b.ReportMetric(told, "%-told-in-1s")
	b.ReportMetric(s.Closures.Delay.Median, "median-ms")
	b.ReportMetric(s.Closures.Delay.P99, "p99-ms")
	if s.Errors > 0 || s.Elapsed > s.Simulated+1 || !(told >= 99) {
		b.Errorf("the targets are real time, no errors, and 99%% told within a second: %+v, %+v", s, *s.Closures)
	}
}

func TestWatchesOutliveAKilledRouter(t *testing.T) {
	bus, _ := startNATS(t, 1)
	doomed, heir := startRouter(t, bus, t.TempDir()).awaitReady(t), startRouter(t, bus, t.TempDir()).awaitReady(t)
	const vehicles = 100
	watches := func(r *router) (n int) {
		_, _ = fmt.Sscan(metric(r, "tideway_watches"), &n)
		return n
	}
	fleet := launch(t, []string{}, program, "simulate", "--nats", bus, "--policy", "reroute", "--vehicles",
		fmt.Sprint(vehicles), "--speed", "10")
	eventually(t, "both routers hold watches", func() bool {
		return watches(doomed) > 10 && watches(doomed)+watches(heir) >= vehicles-5
	})
	_ = doomed.end(syscall.SIGKILL)
	eventually(t, "one router holds them all", func() bool { return watches(heir) >= vehicles-5 })
	if err := fleet.end(syscall.SIGINT); err != nil {
		t.Error(err)
	}
	if left := watches(heir); left > 5 { // those that ended as the run was stopped expire
		t.Errorf("%d watches are left after the fleet has gone", left)
	}
}

// metric gives the text that follows a metric's name.
func metric(r *router, name string) string {
	response, err := http.Get("http://" + r.http + "/metrics")
	testnet.Must(0, err)
	defer response.Body.Close()
	_, value, _ := strings.Cut(string(testnet.Must(io.ReadAll(response.Body))), "\n"+name+" ")
	return value
}
