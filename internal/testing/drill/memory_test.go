//go:build drills && unix

package drill

import (
	"io"
	"io/fs"
	"net/http"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/tideway-router/tideway/internal/testing/testnet"
)

func (r *router) get(path string) []byte {
	response, err := http.Get("http://" + r.http + path)
	testnet.Must(0, err)
	defer response.Body.Close()
	return testnet.Must(io.ReadAll(response.Body))
}

// footprint gives the router's size by several measures, after a garbage collection.
func (r *router) footprint() map[string]float64 {
	r.get("/debug/pprof/heap?gc=1")
	sizes := map[string]float64{}
	wanted := regexp.MustCompile(`(?m)^(go_memstats_heap_alloc_bytes|process_resident_memory_bytes|go_goroutines) (\S+)$`)
	for _, line := range wanted.FindAllStringSubmatch(string(r.get("/metrics")), -1) {
		sizes[line[1]] = testnet.Must(strconv.ParseFloat(line[2], 64))
	}
	_ = filepath.WalkDir(r.data, func(_ string, entry fs.DirEntry, _ error) error { // files come and go meanwhile
		if info, err := entry.Info(); err == nil {
			sizes["data_folder_bytes"] += float64(info.Size())
		}
		return nil
	})
	return sizes
}

func TestFlatMemory(t *testing.T) {
	const samples, reportsEach = 120, 1000
	span := size(10*time.Minute, 12*time.Second)
	r := startRouter(t, "", t.TempDir(), "--pprof", "--checkpoint-every", (span / 40).String()).awaitReady(t)
	// The log holds two intervals of traffic, so the rate must not follow the machine's mood.
	due := time.Now()
	stop := repeat(t, 0, func() {
		due = due.Add(50 * time.Millisecond)
		time.Sleep(time.Until(due))
		if _, err := call(r.Publish, speeds(city, reportsEach), patience); err != nil {
			t.Error(err)
		}
	}, func() {
		time.Sleep(20 * time.Millisecond)
		if _, err := call(r.Route, anyTrip(), patience); err != nil {
			t.Error(err)
		}
	})
	series, ticker := map[string][]float64{}, time.NewTicker(span/samples)
	defer ticker.Stop()
	for range samples {
		<-ticker.C
		for name, value := range r.footprint() {
			series[name] = append(series[name], value)
		}
	}
	stop()
	t.Logf("%d reports in %v", r.status().Ingest.Accepted, span)
	if len(series) != 4 {
		t.Errorf("measured only %v", series)
	}
	median := func(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }
	for name, values := range series {
		// The brief form ends before the broker's buffers have reached their size.
		allowed := size(1.25, 2)
		early, late := median(values[samples/4:samples/2]), median(values[samples*3/4:])
		if t.Logf("%s: %.0f in the second quarter, %.0f in the last", name, early, late); late > allowed*early {
			t.Errorf("%s grows", name)
		}
	}
}
