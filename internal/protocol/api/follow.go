package api

// FollowSubjects starts the subjects on which a reader follows the traffic of a router's embedded NATS.
const FollowSubjects = "tideway.follow."
