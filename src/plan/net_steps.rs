//! Carries out the steps on nets and windows.

use super::{Kind, PlanError, Value};
use crate::layout::Design;
use crate::nets::NetOp;

pub fn kind(_: &NetOp, _: &[Kind]) -> Result<Kind, PlanError> {
    Err(PlanError("rules on nets are not supported yet".to_owned()))
}

pub fn empty_with(_: &NetOp) -> &'static [usize] {
    &[]
}

pub fn apply(_: &NetOp, _: &[Value], _: &Design) -> Value {
    unreachable!("such steps are refused when they are added")
}
