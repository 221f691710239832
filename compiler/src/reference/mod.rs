//! A naive evaluator of core rules.
