package graph

import "github.com/tideway-router/tideway/internal/private"

// Package rules documents these.
func init() {
	private.TurnTable = (*Graph).turnTable
	private.LeastTurn = (*Graph).leastTurnInto
	private.MayStart = (*Graph).mayStart
	private.MayFinish = (*Graph).mayFinish
	private.FromMainland = (*Graph).fromMainland
	private.Resume = (*Graph).resume
	private.RoadBan = (*Graph).roadBan
	private.TurnBan = (*Graph).turnBan
	private.Accepts = (*Graph).accepts
	private.Parking = (*Graph).parkingOn
}
