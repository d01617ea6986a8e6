package datex

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tideway-router/tideway/internal/feed/document"
	"github.com/tideway-router/tideway/internal/feed/draft"
	"github.com/tideway-router/tideway/internal/feed/event"
)

// convert reads a situation record. It returns the parts that an earlier version of it may have had.
func (r *reader) convert(d *draft.Draft, n *document.Node) (before parts) {
	d.ID = n.Get("id").String()
	d.Description = cmp.Or(description(n), r.situation.description)
	where := locate(d, n)
	periods, inexpressible := r.periods(d, n.Get("validity"))
	kmh, _ := d.Number(n.Get("temporarySpeedLimit"))
	if n.Get("complianceOption").Is("advisory") {
		kmh = 0
	}
	closes, otherwise := closesRoad(d, n)
	vehicles, bindsOurs := boundVehicles(d, n)
	lifeCycle := n.Find("lifeCycleManagement")
	ended := d.Bool(lifeCycle.Get("end")) || d.Bool(lifeCycle.Get("cancel"))

	switch {
	case ended, r.situation.exercise, n.Get("operatorActionStatus").Is("rejected"),
		n.Get("validity", "validityStatus").Is("suspended", "planned"):
		d.Skip(event.NotInForce)
	case !closes && kmh <= 0:
		d.Skip(otherwise)
	case where.notForCars:
	case n.Get("probabilityOfOccurrence").Is("riskOf"), where.besideRoad:
		d.Skip(event.Doubtful)
	case inexpressible, !bindsOurs, !closes && len(vehicles) > 0:
		d.Skip(event.Unsupported)
	case closes && n.Says("trafficConstrictionType", "roadBlocked"):
		d.Close(where.place(d, true, true), periods, vehicles...)
	case closes:
		d.Close(where.place(d, false, true), periods, vehicles...)
	default:
		d.Limit(where.place(d, false, false), periods, kmh)
	}

	before.closures = 1
	if n.Get("validity").Find("validPeriod", "exceptionPeriod") != nil || len(periods) > 1 {
		before.closures = int16(max(len(periods), usualParts))
	}
	if kmh > 0 || n.Get("xsi:type").Is("SpeedManagement") {
		before.limits = before.closures
	}
	return before
}

// closesRoad reports whether a record closes the road to those whom it binds, or else why it gives no closure.
func closesRoad(d *draft.Draft, n *document.Node) (closes bool, otherwise event.Reason) {
	management := n.Get("roadOrCarriagewayOrLaneManagementType")
	constriction := n.Find("trafficConstrictionType")
	left, hasLeft := d.Number(n.Get("impact", "numberOfOperationalLanes"))
	original, hasOriginal := d.Number(n.Find("originalNumberOfLanes"))
	noLaneLeft := hasLeft && left == 0 && (!hasOriginal || original > 0) // 0 of 0 is a placeholder
	switch {
	case management.Is("roadClosed", "closedPermanentlyForTheWinter"):
		return true, ""
	case management.Is("overnightClosures"):
		return n.Get("validity").Find("recurringTimePeriodOfDay") != nil || onlyShortPeriods(d, n), event.Doubtful
	case management.Is("intermittentShortTermClosures"):
		return false, event.Doubtful
	case management.Is("narrowLanes", "contraflow", "singleAlternateLineTraffic", "lanesDeviated"):
		return false, event.NoEffect
	case constriction.Is("roadBlocked", "carriagewayBlocked"):
		return true, ""
	case noLaneLeft:
		return !constriction.Is("lanesPartiallyObstructed", "carriagewayPartiallyObstructed", "roadPartiallyObstructed"),
			event.Doubtful
	case management.Is("carriagewayClosures", "doNotUseSpecifiedLanesOrCarriageways"),
		n.Says("reroutingManagementType", "doNotUseExit", "doNotUseEntry", "doNotUseIntersectionOrJunction"),
		n.Get("drivingConditionType").Is("impassable"):
		return false, event.Doubtful
	case management.Is("weightRestrictionInOperation", "heightRestrictionInOperation"):
		return false, event.Unsupported
	}
	return false, event.NoEffect
}

// boundVehicles gives the one class that a record binds, or none for all. It reports
// false if that is only a part of a class, or other vehicles.
func boundVehicles(d *draft.Draft, n *document.Node) (vehicles []string, ok bool) {
	if n.Says("applicableForTrafficType", "accessOnly", "destinedForAirport", "destinedForAirportArrivals",
		"destinedForAirportDepartures", "destinedForFerryService", "destinedForRailService", "holidayTraffic",
		"localTraffic", "longDistanceTraffic", "regionalTraffic", "residentsOnly", "throughTraffic", "visitorTraffic") {
		return nil, false
	}
	cars, trucks, restricted := false, false, false
	for group := range n.All("forVehiclesWithCharacteristicsOf") {
		allCars, allTrucks := classesIn(d, group)
		cars, trucks, restricted = cars || allCars, trucks || allTrucks, true
	}
	switch {
	case !restricted, cars && trucks:
		return nil, true
	case trucks:
		return []string{draft.Truck}, true
	}
	return []string{draft.Car}, cars
}

// classesIn reports of which classes every vehicle has one of a group's types, and all its other characteristics.
func classesIn(d *draft.Draft, group *document.Node) (cars, trucks bool) {
	const heaviestCar = 3.5 // tonnes
	anyType := group.Get("vehicleType") == nil || group.Says("vehicleType", "anyVehicle")
	cars = anyType || group.Says("vehicleType", "car", "carOrLightVehicle", "passengerCar")
	trucks = anyType || group.Says("vehicleType", "lorry", "heavyGoodsVehicle", "heavyVehicle")
	for i := range group.Children {
		switch characteristic := &group.Children[i]; {
		case characteristic.Named("vehicleType", "xsi:type"), characteristic.Empty():
		case characteristic.Named("grossWeightCharacteristic"):
			tonnes, _ := d.Number(characteristic.Get("grossVehicleWeight"))
			above := characteristic.Get("comparisonOperator").Is("greaterThan", "greaterThanOrEqualTo")
			cars, trucks = false, trucks && above && tonnes <= heaviestCar
		default:
			return false, false
		}
	}
	return cars, trucks
}

// description joins the public comments, each in its first language, but for those that only say where it is.
func description(n *document.Node) string {
	const most = 8
	var texts []string
	for comment := range n.All("generalPublicComment") {
		if comment.Get("commentType").Is("locationDescriptor", "internalNote") || len(texts) == most {
			continue
		}
		if text := firstValue(comment.Get("comment")); text != "" && !slices.Contains(texts, text) {
			texts = append(texts, text)
		}
	}
	return cmp.Or(strings.Join(texts, "; "), firstValue(n.Get("cause", "causeDescription")))
}

func firstValue(multilingual *document.Node) string {
	for value := range cmp.Or(multilingual.Get("values"), multilingual).All("value") {
		if value.Text != "" {
			return value.Text
		}
	}
	return multilingual.String()
}
