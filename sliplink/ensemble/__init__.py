"""Runs many replicas, one way down: `pool` has them planned, handed out, run and recorded."""
