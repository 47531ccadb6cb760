"""Tests of the call centre, from its model to its reports."""
