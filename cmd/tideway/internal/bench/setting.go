package bench

import (
	"fmt"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"github.com/tideway-router/tideway/cmd/tideway/internal/console"
)

// setting is what a reader needs in order to repeat a run.
type setting struct {
	Map      string    `json:"map"`
	Vertices int       `json:"vertices"`
	Arcs     int       `json:"arcs"`
	Turns    bool      `json:"turns"`
	Traffic  string    `json:"traffic"`
	Profiles int       `json:"profiles"`
	Reports  int       `json:"reports"`
	Closures int       `json:"closures"`
	Now      time.Time `json:"now"`
	Trips    int       `json:"trips"`
	Seed     uint64    `json:"seed"`
	Threads  int       `json:"threads"`
	Platform string    `json:"platform"`
}

func (l *lab) setting() setting {
	traffic := "made up, with built-in curves"
	if l.Curves != "" {
		traffic = "made up, with the curves of " + filepath.Base(l.Curves)
	}
	if len(l.Traffic) > 0 {
		var names []string
		for _, path := range l.Traffic {
			names = append(names, filepath.Base(path))
		}
		traffic = strings.Join(names, ", ")
	}
	counts := l.traffic.Counts()
	return setting{
		Map: strings.Join(l.graph.Info().Sources, ", "), Vertices: l.graph.NumVertices(), Arcs: l.graph.NumArcs(),
		Turns:   l.graph.HasTurns(),
		Traffic: traffic, Profiles: counts.Profiles, Reports: counts.Reports, Closures: counts.Closures,
		Now: l.now, Trips: l.Trips, Seed: l.Seed,
		Threads:  runtime.GOMAXPROCS(0),
		Platform: fmt.Sprintf("%s %s/%s", runtime.Version(), runtime.GOOS, runtime.GOARCH),
	}
}

func (s setting) String() string {
	turns := "without"
	if s.Turns {
		turns = "with"
	}
	return fmt.Sprintf("Map      %s: %d vertices, %d arcs, %s turn costs\n", console.Text(s.Map),
		s.Vertices, s.Arcs, turns) +
		fmt.Sprintf("Traffic  %s: %d profiles, %d reports, %d closures\n", console.Text(s.Traffic),
			s.Profiles, s.Reports, s.Closures) +
		fmt.Sprintf("Clock    %s\n", s.Now.Format("Mon 2006-01-02 15:04:05 -07:00")) +
		fmt.Sprintf("Run      %d trips, seed %d, %d threads, %s\n", s.Trips, s.Seed, s.Threads, s.Platform) +
		"D        the mean time of plain time-dependent Dijkstra in this run\n"
}
