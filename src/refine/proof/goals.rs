//! Checks that in each move the target is defined, and does what the source does.

use super::context::{Context, Step};
use super::product::Move;
use super::state::{Induction, PATIENCE};
use crate::logic::{Expr, Role};
use crate::model::RemarkKind;
use crate::refine::matching::Goal;
use crate::refine::pair::{Facts, settle};
use crate::solver::Answer;

impl Induction<'_, '_, '_> {
    /// That in each move from this node the target is defined, and does what the source does.
    pub fn check_goals(&mut self, node: usize) -> Result<(), String> {
        let mut context = self.context(node);
        for step in self.product.nodes[node].moves.clone() {
            let Some(mut made) = context.step(&step) else {
                continue;
            };
            let goals: Vec<Goal> = self.goals(node, &context, &step, &made);
            let (_, mut settled) = settle(&[&made.facts.known[..], &made.facts.spare].concat());
            let goals: Vec<Goal> = goals
                .into_iter()
                .filter(|own| !settled.apply(own.holds).is_ones())
                .collect();
            if goals.is_empty() {
                continue;
            }
            context.add_remote_facts(&step, &mut made);
            let mut formulas: Vec<Expr> = goals.iter().map(|own| own.holds).collect();
            self.simplify(&mut made.facts, &mut formulas)?;
            let mut answer = self.ask(
                &made.facts,
                &formulas,
                (goals.len() > 1).then_some(PATIENCE),
            )?;
            if matches!(answer, Answer::Unknown(..)) && goals.len() > 1 {
                answer = self.one_by_one(&mut made.facts, &formulas)?;
            }
            match answer {
                Answer::Holds => {}
                Answer::Fails(_, failed) => {
                    return Err(self.placed(node, &goals[failed[0]].failure));
                }
                Answer::Unknown(trouble, _) => return Err(self.placed(node, &trouble.to_string())),
            }
        }
        Ok(())
    }

    fn one_by_one(&mut self, facts: &mut Facts, goals: &[Expr]) -> Result<Answer, String> {
        for (index, &goal) in goals.iter().enumerate() {
            match self.ask(facts, &[goal], None)? {
                Answer::Holds => {}
                Answer::Fails(world, _) => return Ok(Answer::Fails(world, vec![index])),
                unknown => return Ok(unknown),
            }
        }
        Ok(Answer::Holds)
    }

    fn goals(&self, node: usize, context: &Context<'_>, step: &Move, made: &Step) -> Vec<Goal> {
        use RemarkKind::{Beyond, Suspect, Undefined};
        let pair = self.pair;
        let mut goals = pair.remark_goals(Role::Source, &made.source, &[Beyond]);
        if !step.waits {
            goals.extend(pair.remark_goals(Role::Target, &context.target, &[Beyond]));
            goals.extend(pair.remark_goals(Role::Target, &context.target, &[Undefined, Suspect]));
            let failure = format!(
                "{} is not shown to keep its promises that accesses do not alias",
                pair.name(Role::Target)
            );
            let aliasing = pair.aliasing(Role::Target, &context.target.accesses);
            goals.extend(aliasing.into_iter().map(|holds| Goal {
                holds,
                failure: failure.clone(),
            }));
            goals.extend(pair.event_goals(&made.source, &context.target));
            goals.extend(pair.stop_goals(
                &made.source,
                &context.target,
                Expr::truth(step.exit.is_none()),
            ));
            goals.extend(pair.ending_goals(&made.source, &context.target));
        }
        if let Some(to) = step.leads_to(self.cuts(node)) {
            let (_, mut after) = made.arrive(&[]);
            let [source, target] =
                Role::BOTH.map(|role| after.apply(pair.cut(role, to[role as usize]).clock));
            goals.push(Goal {
                holds: source.equals(target),
                failure: "the two sides are not shown to make as many calls".into(),
            });
        }
        goals
    }
}
