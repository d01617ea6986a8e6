package tripfile

import (
	"math"
	"strings"
	"testing"
)

func FuzzRead(f *testing.F) {
	f.Add("pickup_time,from_lat,from_lon,to_lat,to_lon,duration_s\n2016-01-01T08:00:00,40.7,-74,40.71,-74,150\n")
	f.Add("Trips\nfrom_lat;from_lon;to_lat;to_lon;pickup_time;dropoff_time\n\"40,7\";-74;40,8;-74;2016-01-01 08:00;2016-01-01 08:30")
	f.Fuzz(func(t *testing.T, text string) {
		for _, options := range []Options{everything, {}} {
			trips, _, err := Read("t", strings.NewReader(text), options)
			if err == nil && len(trips) == 0 {
				t.Error("got neither a trip nor an error")
			}
			for _, trip := range trips {
				if !(math.Abs(trip.From.GetLat()) <= 90 && math.Abs(trip.To.GetLon()) <= 180) || trip.Took < 0 {
					t.Errorf("got %+v", trip)
				}
			}
		}
	})
}
