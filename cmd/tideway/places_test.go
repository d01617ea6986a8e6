package main

import "testing"

func TestCommandsTakeARadiusAndAnApproach(t *testing.T) {
	enterFixture(t)
	const near, far, on = "-34.6,-58.41", "-34.6,-58.43", " --graph d.graph" // 906 m and 2.7 km from the roads
	for _, question := range []string{
		"route " + near + " node:4", "departures " + near + " node:4", "matrix " + near + " node:4",
		"tour " + near + " node:4", "isochrone " + near, "nearest " + near,
	} {
		expect(t, question+on+" --radius 900", exitFailed, "no road within 900 m")
		expect(t, question+on+" --radius 3000 --approach curb", exitDone)
		expect(t, question+on+" --radius=-1", exitWrongCall, "--radius")
		expect(t, question+on+" --approach left", exitWrongCall, "--approach")
	}
	expect(t, "route "+far+" node:4"+on, exitDone, "Warning from is 2.7 km from the road")
	for _, question := range []string{"isochrone " + far, "departures " + far + " node:4"} {
		contains(t, question, call(t, question+on, "").err, "warning: from is 2.7 km from the road")
	}
}
