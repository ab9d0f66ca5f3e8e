"""Runs replicas of any model, on one core or many, so that they can be stopped and resumed."""
