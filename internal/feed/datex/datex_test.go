package datex

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/tideway-router/tideway/internal/testing/eventtest"
)

var read = eventtest.Reader(Read)

// el writes an element. A name with slashes is a path of them.
func el(path string, content ...string) string {
	name, rest, nested := strings.Cut(path, "/")
	inner := strings.Join(content, "")
	if nested {
		inner = el(rest, inner)
	}
	return "<d:" + name + ">" + inner + "</d:" + strings.Fields(name)[0] + ">"
}

func at(path, lat, lon string) string { return el(path, el("latitude", lat), el("longitude", lon)) }

func publication(exchange string, records ...string) string {
	var content string
	for _, record := range records {
		content += el(`situationRecord id="r"`, record)
	}
	return el("messageContainer", el(`payload xsi:type="s:SituationPublication"`,
		el("publicationTime", "2026-03-10T07:00:00Z"), el("situation", content)), exchange)
}

func managed(kind string) string { return el("roadOrCarriagewayOrLaneManagementType", kind) }

func validity(status string, periods ...string) string {
	return el("validity", el("validityStatus", status), el("validityTimeSpecification",
		el("overallStartTime", "2026-03-20T00:00:00Z"), el("overallEndTime", "2026-04-10T00:00:00Z"),
		strings.Join(periods, "")))
}

func hours(from, to string) string {
	return el("recurringTimePeriodOfDay", el("startTimeOfPeriod", from), el("endTimeOfPeriod", to))
}

func dates(from, to string) string {
	return el("startOfPeriod", "2026-"+from+"T00:00:00Z") + el("endOfPeriod", "2026-"+to+"T00:00:00Z")
}

func referencePoint(name, lon, distance string) string {
	return el(name, at("openlrCoordinates", "45", lon), el("openlrLineAttributes/openlrBearing", "90"),
		el("openlrPathAttributes/openlrDistanceToNextLRPoint", distance))
}

const road = "close r [9 45 9.01 45]"

var (
	gml    = el("gmlLineString/posList", "45 9 45 9.01")
	place  = el("locationReference", gml)
	closed = managed("roadClosed")
	ends   = el("tpegLinearLocation", at("to/pointCoordinates", "45", "9.01"), at("from/pointCoordinates", "45", "9"))
	points = referencePoint("openlrLocationReferencePoint", "9", "800") +
		referencePoint("openlrLastLocationReferencePoint", "9.01", "") + el("openlrOffsets/openlrPositiveOffset", "50")
	byPoints = el("linearElement", at("startPointOfLinearElement/pointCoordinates", "45", "9"),
		at(`intermediatePointOnLinearElement index="2"/referent/pointCoordinates`, "45.03", "9"),
		at(`intermediatePointOnLinearElement index="1"/referent/pointCoordinates`, "45.01", "9"),
		at("endPointOfLinearElement/pointCoordinates", "45.04", "9"))
)

func TestWhatARecordMeans(t *testing.T) {
	noLane := el("impact/numberOfOperationalLanes", "0")
	only := func(content ...string) string { return el("forVehiclesWithCharacteristicsOf", content...) }
	above := func(tonnes string) string {
		return el("grossWeightCharacteristic", el("comparisonOperator", "greaterThan"), el("grossVehicleWeight", tonnes))
	}
	limit := el("temporarySpeedLimit", "60.0")
	for _, c := range [][2]string{
		{closed, road},
		{managed("closedPermanentlyForTheWinter"), road},
		{noLane, road},
		{el("trafficConstrictionType", "carriagewayBlocked"), road},
		{el("impact/trafficConstrictionType", "roadBlocked"), road + "both"},
		{closed + el("applicableForTrafficDirection", "bothWays"), road + "both"},
		{managed("laneClosures"), "no_effect"},
		{managed("narrowLanes") + noLane, "no_effect"},
		{el("impact", el("numberOfOperationalLanes", "0"), el("originalNumberOfLanes", "0")), "no_effect"},
		{managed("carriagewayClosures"), "doubtful"},
		{managed("overnightClosures"), "doubtful"},
		{closed + el("probabilityOfOccurrence", "riskOf"), "doubtful"},
		{closed + only(el("vehicleType", "anyVehicle")), road},
		{closed + only(el("vehicleType", "lorry")), "close r truck [9 45 9.01 45]"},
		{closed + only(above("3.5")), "close r truck [9 45 9.01 45]"},
		{closed + only(above("12")), "unsupported"},
		{closed + only(el("vehicleType", "bus")), "unsupported"},
		{closed + only(el("vehicleType", "anyVehicle"), el("widthCharacteristic/vehicleWidth", "3")), "unsupported"},
		{closed + el("applicableForTrafficType", "throughTraffic"), "unsupported"},
		{closed + el("management/lifeCycleManagement/end", "true"), "not_in_force"},
		{limit, "limit 60 r [9 45 9.01 45]"},
		{limit + only(el("vehicleType", "lorry")), "unsupported"},
		{limit + el("complianceOption", "advisory"), "no_effect"},
	} {
		read.Expect(t, c[0], publication("", place+c[0]), eventtest.Options, c[1])
	}
	exercise := strings.Replace(publication("", place+closed), "<d:situation>",
		"<d:situation>"+el("headerInformation/informationStatus", "test"), 1)
	read.Expect(t, "exercise", exercise, eventtest.Options, "not_in_force")
}

func TestLocations(t *testing.T) {
	const there, back = "9.000 45.000 9.010 45.000", "9.010 45.000 9.000 45.000"
	both := el("alertCLinear/alertCDirection/alertCDirectionCoded", "both")
	ramp := el("supplementaryPositionalDescription/carriageway/carriageway", "exitSlipRoad")
	in := func(system, list string) string { return el(`gmlLineString srsName="`+system+`"/posList`, list) }
	for _, c := range [][2]string{
		{ends, road},
		{ends + both, road + "both"},
		{strings.Replace(ends, "9.01", "9.02", 1) + gml, road},
		{ends + ramp, "doubtful"},
		{el("gmlLineString/posList", "45 9 45 9.01 45.1 9.01") + ramp, "close r [9 45 9.01 45 9.01 45.1]"},
		{el("openlrLinear/firstDirection", points), "close r openlr(" + there + " +50 -0)"},
		{el("openlrLinear/firstDirection", points) + both, "close r openlr(" + there + " +50 -0) openlr(" + back + " +0 -50)"},
		{el("openlrPointLocationReference", points), "close r point(" + there + " +50)"},
		{el("locationContainedInItinerary/location", gml) + el("locationContainedInItinerary/location", both), road + "both"},
		{el("linearWithinLinearElement", byPoints, el("directionRelativeOnLinearSection", "opposite"),
			el("fromPoint/percentageDistanceAlong", "50")), "close r [9 45.04 9 45.03 9 45.02]"},
		{el("linearWithinLinearElement", byPoints, el("toPoint", el("distanceAlong", "5"), el("fromReferent", "km 1"))),
			"no_location"},
		{el("pointAlongLinearElement/linearElement", gml), "no_location"},
		{at("pointByCoordinates/pointCoordinates", "45", "9"), "no_location"},
		{both, "no_location"},
		{in("CRS:84", "9 45 9.01 45"), road},
		{in("EPSG:4326", "9 45 9.01 45") + at("coordinatesForDisplay", "45", "9"), road},
		{el(`gmlLineString srsDimension="3"/posList`, "45 9 100 45 9.01 100"), road},
		{in("urn:ogc:def:crs:EPSG::32632", "500000 0 500000 110530.1588"), "close r [9 0 9 1]"},
		{in("EPSG:28992", "155000 463000 155100 463000"), "no_location"},
	} {
		read.Expect(t, c[0], publication("", closed+el("locationReference", c[0])), eventtest.Options, c[1])
	}
	limit := func(location string) string {
		return publication("", el("temporarySpeedLimit", "60")+el("locationReference", location))
	}
	read.Expect(t, "limit", limit(ends), eventtest.Options, "limit 60 r [9 45 9.01 45]")
	read.Expect(t, "limit at a point", limit(el("openlrPointLocationReference", points)), eventtest.Options, "no_location")
}

func TestProjections(t *testing.T) {
	for _, c := range []struct { // as PROJ converts them
		code           int
		a, b, lon, lat float64
	}{
		{25833, -32000, 6734000, 5.3247339, 60.3896698},
		{25833, 1098000, 7889000, 31.1286395, 70.3873360},
		{32756, 334000, 6252000, 151.2055147, -33.8592617},
		{5972, 597000, 6643000, 10.7346298, 59.9130637},
		{3067, 385000, 6672000, 24.9274577, 60.1686660},
		{3006, 6580000, 674000, 18.0579653, 59.3228732},
		{3794, 462000, 101000, 14.5089733, 46.0477454},
		{2180, 486000, 637000, 21.0062988, 52.2229896},
		{3857, 1023000, 5695000, 9.1897654, 45.4648381},
	} {
		if lon, lat := projection(c.code)(c.a, c.b); math.Abs(lon-c.lon)+math.Abs(lat-c.lat) > 1e-6 {
			t.Errorf("EPSG:%d gives %v, %v; want %v, %v", c.code, lon, lat, c.lon, c.lat)
		}
	}
}

func TestValidity(t *testing.T) {
	const byTimes, overall, second = "definedByValidityTimeSpec", " 03-20T00:00..04-10T00:00", "; close r#2 [9 45 9.01 45]"
	on := func(day string) string { return el("recurringDayWeekMonthPeriod/applicableDay", day) }
	for _, c := range [][2]string{
		{validity(byTimes), road + overall},
		{validity("suspended"), "not_in_force"},
		{validity("planned"), "not_in_force"},
		{validity("active", el("validPeriod", hours("22:00:00", "05:00:00"))), road + " ..04-10T00:00"},
		{strings.ReplaceAll(validity("active"), "2026", "2025"), road + " 03-20T00:00.."},
		{validity(byTimes, el("validPeriod", dates("03-01", "03-22")), el("validPeriod", dates("04-01", "04-02"))),
			road + " 03-20T00:00..03-22T00:00" + second + " 04-01T00:00..04-02T00:00"},
		{validity(byTimes, el("validPeriod", dates("01-01", "01-02"))), "not_in_force"},
		{validity(byTimes, el("exceptionPeriod", dates("03-22", "04-01"))),
			road + " 03-20T00:00..03-22T00:00" + second + " 04-01T00:00..04-10T00:00"},
		{validity(byTimes, el("validPeriod", hours("22:00:00+01:00", "05:00:00+01:00"), on("monday")),
			el("validPeriod", hours("22:00:00", "05:00:00"), on("friday"))), road + overall + " mon,fri@22:00-05:00"},
		{validity(byTimes, el("exceptionPeriod", hours("06:00:00", "09:00:00"))), road + overall + " @09:00-06:00"},
		{validity(byTimes, el("validPeriod", hours("23:00:00Z", "04:00:00Z"), on("saturday"), dates("03-20", "04-01"))),
			road + " 03-21T23:00..03-22T04:00" + second + " 03-28T23:00..03-29T04:00"},
		{validity(byTimes, el("validPeriod/recurringDayWeekMonthPeriod/applicableMonth", "may")), "unsupported"},
		{validity(byTimes, strings.Repeat(el("validPeriod", on("monday")), 401)), "line 1: its schedule has over 400 periods"},
	} {
		read.Expect(t, c[0], publication("", place+closed+c[0]), eventtest.Options, c[1])
	}
	o := eventtest.Options
	o.Zone, _ = time.LoadLocation("Europe/Berlin")
	inUTC := validity(byTimes, el("validPeriod", hours("23:00:00Z", "04:00:00Z"), on("saturday")))
	read.Expect(t, "over a clock change", publication("", place+closed+inUTC), o,
		road+" 03-20T00:00..03-29T01:00 sun@00:00-05:00"+second+" 03-29T01:00..04-10T00:00 sun@01:00-06:00")
}

func TestChanges(t *testing.T) {
	update := el("exchangeInformation/updateMethod", "allElementUpdate")
	ended := place + closed + el("management/lifeCycleManagement/cancel", "true")
	o := eventtest.Options
	read.Expect(t, "goes on", publication(update, place+closed), o, road)
	read.Expect(t, "ended", publication(update, ended), o, "not_in_force\nclose r lifted")
	read.Expect(t, "opened", publication(update, place+managed("narrowLanes")), o, "no_effect\nclose r lifted")
	read.Expect(t, "closed again", publication(update, ended, place+closed), o, "not_in_force\n"+road)
	reference := el("informationManagement/elementReference", el("managementStatus", "closed"), `<reference id="x"/>`)
	events, file, err := read.Events(publication(update+reference), o)
	if err != nil || !file.Partial || len(events) != 1 || events[0].Closures[1].ID != "x#2" || !events[0].Limits[0].Lifted {
		t.Errorf("a reference gives %+v, %+v, %v", events, file, err)
	}
}

func TestWhatIsNoSnapshot(t *testing.T) {
	o := eventtest.Options
	if _, file, err := read.Events(publication(el("updateMethod", "snapshot")), o); err != nil || file.Partial ||
		file.Published.Hour() != 7 {
		t.Errorf("an empty snapshot gives %+v, %v", file, err)
	}
	if _, file, err := read.Events(el("d2LogicalModel/exchange/keepAlive", "true"), o); err != nil || !file.Partial {
		t.Errorf("a sign of life gives %+v, %v", file, err)
	}
	read.Expect(t, "nothing", el("d2LogicalModel/exchange"), o, "error: line 1: the document has no SituationPublication")
	read.Expect(t, "denied", el("d2LogicalModel/exchange/denyReason", "wrongPartner"), o,
		`error: the supplier denied the request: "wrongPartner"`)
	read.Expect(t, "other", el(`payload xsi:type="MeasuredDataPublication"`), o,
		`error: it is a "MeasuredDataPublication", and only a SituationPublication is read`)
}

func FuzzRead(f *testing.F) {
	scheduled := validity("", el("validPeriod", hours("23:00:00Z", "04:00:00Z")), el("exceptionPeriod", dates("03-22", "04-01")))
	read.Fuzz(f, publication(el("updateMethod", "allElementUpdate"), place+closed+scheduled),
		publication("", closed+el("groupOfLocations/firstDirection", points)),
		publication("", el("temporarySpeedLimit", "60")+el("groupOfLocations", ends)),
		publication("", closed+el("groupOfLocations/linearWithinLinearElement", byPoints)),
		publication("", closed+el(`groupOfLocations/gmlLineString srsName="25833"/posList`, "1 7e6 9 7e6")))
}
