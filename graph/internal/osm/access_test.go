package osm

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/graph/internal/raw"
	"github.com/tideway-router/tideway/internal/roads/week"
)

// ruleText gives a rule's limits, and the hours of the week for which it closes.
func ruleText(r raw.Rule) string {
	if r == raw.Shut {
		return "shut"
	}
	var parts []string
	if r.Closed != week.Never {
		parts = append(parts, hoursText(r.Closed))
	}
	for c := range r.Cases.All() {
		if c.During == week.Always {
			parts = append(parts, sizesText(c.Sizes))
		} else {
			parts = append(parts, hoursText(c.During)+" over "+sizesText(c.Sizes))
		}
	}
	return cmp.Or(strings.Join(parts, " "), "open")
}

func hoursText(s week.Set) string { return fmt.Sprint(float32(s.Size())/60, "h") }

// sizesText gives the limits that the vehicles exceed, and after a tilde those that they keep to.
func sizesText(s raw.Sizes) string {
	var parts []string
	for measure, unit := range []string{"t", "m high", "m wide", "m long", "t axle", " hazmat"} {
		if s.Above[measure] > 0 {
			parts = append(parts, fmt.Sprint(s.Above[measure], unit))
		}
		if s.UpTo[measure] < raw.AllSizes.UpTo[measure] {
			parts = append(parts, fmt.Sprint("~", s.UpTo[measure], unit))
		}
	}
	return strings.NewReplacer("~1 hazmat", "harmless", "1 hazmat", "hazmat").Replace(strings.Join(parts, "&"))
}

// byVehicle gives a text for cars, one for trucks, and one for taxis if it is not that of cars.
func byVehicle(text func(vehicle int) string) string {
	both := text(raw.Car) + ", " + text(raw.Truck)
	if text(raw.Taxi) == text(raw.Car) {
		return both
	}
	return both + ", taxi " + text(raw.Taxi)
}

// accessText gives each vehicle's rule; where local trips differ, theirs follows a slash.
func accessText(a raw.Access) string {
	return byVehicle(func(vehicle int) string {
		right := a.Of(vehicle)
		if right.Local != right.Through {
			return ruleText(right.Through) + "/" + ruleText(right.Local)
		}
		return ruleText(right.Through)
	})
}

func TestAccessOfRoads(t *testing.T) {
	for text, want := range map[string]string{
		"access=destination":                                         "shut/open, shut/open",
		"access=private motor_vehicle=yes":                           "open, open",
		"access=yes vehicle=private":                                 "shut/open, shut/open",
		"hgv=no":                                                     "open, shut",
		"hgv=delivery":                                               "open, shut/open",
		"motor_vehicle=no hgv=designated":                            "shut, open",
		"motor_vehicle=no motorcar=yes":                              "open, shut",
		"motorcar=destination":                                       "shut/open, shut/open",
		"oneway:hgv=-1":                                              "open, shut",
		"maxheight=3,8 maxheight:physical=3.5":                       "open, 3.5m high",
		"maxheight=1.8":                                              "shut, 1.8m high",
		"maxheight=default maxwidth=2.2 m":                           "open, 2.2m wide",
		"maxweight=7.5 maxweight:forward=12":                         "open, 12t",
		"maxweightrating:hgv=3500 kg width=6":                        "open, 6m wide 3.5t",
		"maxweight=7.5 maxweight:conditional=none @ destination":     "open, 7.5t/open",
		"maxweight=20 maxweight:conditional=7.5 @ (22:00-06:00)":     "open, 56h over 7.5t 20t",
		"maxweight=7.5 maxweight:conditional=none @ (06:00-10:00)":   "open, 140h over 7.5t",
		"motor_vehicle:conditional=no @ (Su 08:00-18:00)":            "10h, 10h",
		"access:conditional=no @ Su motorcar=yes":                    "open, 24h",
		"vehicle:conditional=destination @ (Mo-Fr 07:00-19:00)":      "60h/open, 60h/open",
		"access=no access:conditional=delivery @ (Mo-Sa 6:00-11:00)": "shut/138h, shut/138h",
		"access:conditional=no @ (Sa,Su); yes @ (Su 12:00-24:00)":    "36h, 36h",
		"access:conditional=no @ Sa 10:00-12:00; Su 10:00-13:00":     "5h, 5h",
		"access=no access:conditional=delivery;taxi @ Mo":            "shut/144h, shut/144h, taxi 144h",
		"hgv:conditional=no @ (weight>7.5 AND 22:00-06:00)":          "open, 56h over 7.5t",
		"vehicle:conditional=no @ (weight > 3.5)":                    "open, 3.5t",
		"hgv=no hgv:conditional=yes @ delivery":                      "open, shut/open",
		"oneway:conditional=-1 @ (Mo-Fr 16:00-18:00)":                "10h, 10h",
		"oneway=reversible oneway:conditional=yes @ (00:00-12:00)":   "84h, 84h",
		"maxspeed:conditional=30 @ wet":                              "open, open" + string(badCondition),

		// What cannot be known closes a road, and opens none.
		"access:conditional=no @ (Mo-Fr 07:00-18:00; SH off)": "55h, 55h",
		"access:conditional=no @ (wet AND Su)":                "24h, 24h" + string(badCondition),
		"access:conditional=no @ (market AND Su)":             "24h, 24h" + string(badCondition),
		"access:conditional=no @ Su; yes @ permit_holder":     "24h, 24h",
		"hgv:conditional=no @ wet; yes @ dry":                 "open, shut" + string(badCondition),
		"hgv:conditional=no":                                  "open, shut" + string(badCondition),
		"vehicle:conditional=no @ trailer":                    "open, shut" + string(badCondition),
		"vehicle:conditional=no @ weight>heavy":               "open, shut" + string(badCondition),
		"hgv=no hgv:conditional=yes @ axles<3":                "open, shut" + string(badCondition),
		"maxheight=low":                                       "open, 2m high" + string(badSize),
		"width=narrow":                                        "open, open" + string(badSize),
		"maxheight=below_default":                             "open, 2m high",

		"maxlength=10 maxaxleload=6":                                        "open, 6t axle 10m long",
		"maxlength=4":                                                       "shut, 4m long",
		"est_width=2.2":                                                     "open, 2.2m wide",
		"est_width=2.2 width=3":                                             "open, 3m wide",
		"maxgcweight=26 maxgcweight:hgv=30":                                 "open, 30t",
		"maxheight:conditional=3.5 @ (22:00-06:00)":                         "open, 56h over 3.5m high",
		"maxheight:conditional=1.8 @ Su":                                    "24h, 24h over 1.8m high",
		"maxlength=12 maxlength:conditional=none @ destination":             "open, 12m long/open",
		"maxaxleload:conditional=8 @ (weight>20)":                           "open, 20t&8t axle",
		"hgv:conditional=no @ (length>=12 m AND Su)":                        "open, 24h over 11.999m long",
		"hgv:conditional=no @ (weight>7.5 AND Su); no @ (length>12 AND Sa)": "open, 24h over ~7.5t&12m long 24h over 7.5t&~12m long 48h over 7.5t&12m long",
		"hgv=no hgv:conditional=yes @ (weight<=7.5)":                        "open, 7.5t",
		"goods=no":                         "open, shut",
		"goods=no hgv=yes":                 "open, open",
		"access=no goods=yes hgv=delivery": "shut, shut/open",
		"access=hgv":                       "shut, open",

		"hgv=unsuitable":  "open, shut",
		"hgv=discouraged": "open, shut/open",
		"motor_vehicle=no hgv=discouraged motorcar=yes": "open, shut",
		"hazmat=discouraged":                            "open, hazmat/open",
		"maxactualweight=7.5":                           "open, 7.5t",
		"maxbogieweight=16":                             "open, 16t&8t axle",
		"hgv:maxweight=7.5":                             "open, 7.5t",
		"hgv:maxlength:conditional=10 @ Su":             "open, 24h over 10m long",

		"access:conditional=no @ (Sa OR Su)":                     "48h, 48h",
		"access:conditional=no @ Sa 10:00-12:00||Su":             "26h, 26h",
		"access:conditional=no @ (Sa) or (Su":                    "48h, 48h",
		"hgv:conditional=no @ (weight>7.5 || length>12)":         "open, ~7.5t&12m long 7.5t&~12m long 7.5t&12m long",
		"hgv:conditional=no @ (weight>7.5 AND (Sa OR Su))":       "open, 48h over 7.5t",
		"hgv:conditional=no @ (weight>7.5 AND Sa OR Su)":         "open, 24h 48h over 7.5t",
		"hgv=no hgv:conditional=yes @ (delivery AND Sa OR Su)":   "open, shut/120h",
		"hgv=no hgv:conditional=yes @ ((delivery AND Sa) OR Su)": "open, 144h/120h",
		"hgv=no hgv:conditional=yes @ (except Sa or Su)":         "open, shut" + string(badCondition),
		"hgv:conditional=no @ (Su OR)":                           "open, shut" + string(badCondition),
		"hgv:conditional=no @ Su; yes @ disabled @":              "open, 24h",
		`opening_hours=Mo-Fr || Sa || "on request"`:              "24h, 24h",
		"opening_hours=Mo-Fr || closed":                          "48h, 48h",

		"hgv:lanes=no|no":                        "open, shut",
		"hgv:lanes=no|":                          "open, open",
		"hgv:lanes:forward=no|destination":       "open, shut/open",
		"hgv:lanes:backward=no|no":               "open, open",
		"access:lanes=no|no psv=yes":             "shut, shut, taxi open",
		"maxheight:lanes=3.5|3.8":                "open, 3.8m high",
		"maxheight:lanes=3.5|default":            "open, open",
		"opening_hours=06:00-22:00 motorcar=yes": "56h, 56h",
		"opening_hours=24/7 seasonal=no":         "open, open",
		"access:conditional=no (Su)":             "24h, 24h",

		"hazmat=no":          "open, hazmat",
		"hazmat=destination": "open, hazmat/open",
		"hazmat=designated hazmat:water=permissive":        "open, open",
		"hazmat=yes hazmat:water=no":                       "open, hazmat",
		"hazmat:E=no":                                      "open, hazmat",
		"hazmat:backward=no":                               "open, open",
		"hazmat:adr_tunnel_cat=A":                          "open, open",
		"hazmat:adr_tunnel_cat=C":                          "open, hazmat",
		"hazmat:conditional=no @ (06:00-22:00)":            "open, 112h over hazmat",
		"hazmat=no hazmat:conditional=yes @ (weight<=7.5)": "open, 7.5t&hazmat",
		"hgv:conditional=no @ hazmat:water":                "open, hazmat",
		"hazmat=escort":                                    "open, hazmat" + string(badCargo),
		"hazmat:source=survey":                             "open, open",

		"access=no psv=yes":                  "shut, shut, taxi open",
		"access=no psv=yes taxi=no hgv=yes":  "shut, open",
		"access=psv":                         "shut, shut, taxi open",
		"motor_vehicle=destination taxi=yes": "shut/open, shut/open, taxi open",
		"taxi=no":                            "open, open, taxi shut",
		"access=no access:conditional=yes @ (taxi AND Su)": "shut, shut, taxi 144h",
		"maxweight=1.5 maxweight:psv=none":                 "shut, 1.5t, taxi open",
		"oneway=-1 oneway:psv=no":                          "shut, shut, taxi open",
		"oneway=-1 psv:forward=yes":                        "shut, shut, taxi open",
		"oneway=-1 psv=opposite_lane":                      "shut, shut, taxi open",
		"oneway=-1 lanes:psv:forward=1":                    "shut, shut, taxi open",
		"hov=designated taxi=yes":                          "shut, shut, taxi open",
		"hov=designated motor_vehicle=yes":                 "open, open",
		"hov=designated hov:lanes=designated|yes":          "open, open",
		"hov=no": "open, open",
		"hov:conditional=designated @ (Mo-Fr 07:00-09:00)": "10h, 10h",
	} {
		var skipped reason
		u := usageOf(parseTags(text+" highway=primary"), carRules, func(why reason) { skipped = why })
		if got := accessText(u.access[forward]) + string(skipped); got != want || u.speeds[forward] == 0 {
			t.Errorf("%s: got %q at %v km/h, want %q", text, got, u.speeds[forward], want)
		}
	}
}

func TestControls(t *testing.T) {
	for text, want := range map[string]string{
		"highway=traffic_signals":                                   "open, open [2000 2000]",
		"highway=traffic_signals traffic_signals:direction=forward": "open, open [2000 0]",
		"highway=traffic_signals direction=backward":                "open, open [0 2000]",
		"barrier=bollard":                                           "shut, shut [0 0]",
		"barrier=bollard bollard=rising":                            "open, open [0 0]",
		"barrier=bollard motor_vehicle=yes":                         "open, open [0 0]",
		"barrier=bollard access=private":                            "shut, shut [0 0]",
		"barrier=bollard access:conditional=yes @ Mo":               "144h, 144h [0 0]",
		"barrier=block foot=yes":                                    "shut, shut [0 0]",
		"barrier=toll_booth":                                        "open, open [0 0]",
		"barrier=height_restrictor maxheight=2.1":                   "open, 2.1m high [0 0]",
		"barrier=gate":                                              "open, open [60000 60000]",
		"barrier=gate locked=yes":                                   "shut, shut [60000 60000]",
		"barrier=lift_gate access=private":                          "shut/open, shut/open [60000 60000]",
		"barrier=gate access=no vehicle=yes":                        "open, open [60000 60000]",
		"barrier=toll_booth;lift_gate":                              "open, open [60000 60000]",
		"barrier=gate;bollard":                                      "shut, shut [0 0]",
		"barrier=entrance opening_hours=on request":                 "shut, shut [0 0]",
		"barrier=gate opening_hours=Mo-Fr":                          "48h, 48h [60000 60000]",
		"amenity=fuel opening_hours=Mo-Fr":                          "open, open [0 0]",
		"barrier=kerb":                                              "shut, shut [0 0]",
		"barrier=kerb kerb=lowered":                                 "open, open [0 0]",
		"access=psv":                                                "shut, shut, taxi open [0 0]",
		"motor_vehicle=agricultural":                                "shut, shut [0 0]",
		"barrier=bump_gate":                                         "open, open [60000 60000]",
		"barrier=fence sensory=audible":                             "open, open [0 0]",
		"barrier=bollard psv=yes":                                   "shut, shut, taxi open [0 0]",
		"barrier=bus_trap psv=yes":                                  "shut, shut [0 0]",
		"maxheight=below_default maxlength=9 hazmat=no":             "open, hazmat 9m long 2m high [0 0]",
		"motor_vehicle=no":                                          "shut, shut [0 0]",
		"amenity=parking_entrance access=private":                   "open, open [0 0]",
		"highway=crossing motor_vehicle=no":                         "open, open [0 0]",
	} {
		c := controlOf(parseTags(text), carRules, func(reason) {})
		if got := fmt.Sprint(accessText(c.Access[forward]), " ", c.Millis); got != want {
			t.Errorf("%s: got %q, want %q", text, got, want)
		}
	}
}

func TestMeasures(t *testing.T) {
	const unreadable = -1
	check := func(units, cases map[string]float64) {
		for value, want := range cases {
			got, understood := parseMeasure(value, units)
			if understood != (want != unreadable) || math.Abs(got-max(want, 0)) > 0.001 {
				t.Errorf("%q: got %v, %v; want %v", value, got, understood, want)
			}
		}
	}
	check(lengthUnits, map[string]float64{
		"4": 4, "3,8": 3.8, "3.8m": 3.8, "250 cm": 2.5, `12'6"`: 3.81, `12' 6"`: 3.81, "12'": 3.658,
		"12 ft 6 in": 3.81, "10 ft": 3.048,
		"4.2;3.9": 3.9, "none": 0, "0": unreadable, "-3": unreadable, "4 t": unreadable,
	})
	check(weightUnits, map[string]float64{
		"7,5 t": 7.5, "3500kg": 3.5, "10,000 lbs": 4.536, "5 st": 4.536, "12'": unreadable, "heavy": unreadable,
	})
}
