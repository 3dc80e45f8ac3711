"""Analysing regions, many at a time: from samples to statistics, rates and crossings."""
