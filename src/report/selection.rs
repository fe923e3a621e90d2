//! Chooses the rules to run. A pattern that matches nothing is an error, since a misspelt one would check less.

use super::{NamePattern, ReportError};
use crate::deck::RuleSet;

pub struct Selection<'a> {
    /// Empty means every rule.
    pub only: &'a [NamePattern],
    pub skip: &'a [NamePattern],
}

impl Selection<'_> {
    /// Removes the rules that are not to run, and gives their ids.
    pub fn apply(&self, rule_set: &mut RuleSet) -> Result<Vec<String>, ReportError> {
        let runs = |pattern: &NamePattern| rule_set.rules.iter().any(|rule| pattern.matches(&rule.id));
        let off =
            |pattern: &NamePattern| rule_set.off.iter().find(|off| off.rules.iter().any(|id| pattern.matches(id)));
        if let Some(pattern) = self.only.iter().find(|pattern| !runs(pattern)) {
            return Err(match off(pattern) {
                Some(group) => ReportError(format!(
                    "--only `{pattern}` matches only rules that are off; turn them on with {}",
                    group.switch
                )),
                None => no_match("--only", pattern, rule_set),
            });
        }
        if let Some(pattern) = self.skip.iter().find(|pattern| !runs(pattern) && off(pattern).is_none()) {
            return Err(no_match("--skip", pattern, rule_set));
        }
        let any = |patterns: &[NamePattern], id: &str| patterns.iter().any(|pattern| pattern.matches(id));
        let chosen = |id: &str| (self.only.is_empty() || any(self.only, id)) && !any(self.skip, id);
        let skipped: Vec<_> = rule_set.rules.extract_if(.., |rule| !chosen(&rule.id)).map(|rule| rule.id).collect();
        match (rule_set.rules.len(), skipped.len()) {
            (0, 1..) => Err(ReportError("--skip leaves no rule to run; narrow its pattern".into())),
            _ => Ok(skipped),
        }
    }
}

fn no_match(flag: &str, pattern: &NamePattern, rule_set: &RuleSet) -> ReportError {
    let typed = pattern.to_string().to_lowercase();
    let distances = rule_set.rules.iter().map(|rule| (strsim::levenshtein(&typed, &rule.id.to_lowercase()), &rule.id));
    let cure = match distances.min_by_key(|&(distance, _)| distance) {
        Some((..=2, id)) => format!("did you mean `{id}`?"),
        _ => "patterns match whole ids, as `m1.*` does".into(),
    };
    ReportError(format!("{flag} `{pattern}` matches no rule of the deck `{}`; {cure}", rule_set.name))
}
