"""Run reconstruction by maximum likelihood. Arrays and frames in and out; no database."""
