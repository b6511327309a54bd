//! Filters, tests, functions and methods.

use minijinja::machinery::ast::{self, CallArg, Expr};

use super::{Keys, Writer, Written, mistake};
use crate::expression::Mistake;
use crate::expression::bridge::from_jinja;
use crate::expression::guards::Function;
use crate::expression::words::{self, FUNCTIONS, METHODS, OTHER_FILTERS, TESTS, TEXT_FILTERS};
use crate::{Problem, Text, nearest_name};

fn unknown<'n>(what: &str, name: &str, known: impl Iterator<Item = &'n str>) -> Problem {
    let mut known: Vec<_> = known.collect();
    known.sort_unstable();
    known.dedup();
    let help = match nearest_name(name, known.iter().copied()) {
        Some(near) => format!("did you mean `{near}`?"),
        None => format!("the {what}s are {}", known.join(", ")),
    };
    Problem::new(format!("there is no {what} `{name}`")).with_help(help)
}

fn text_of(argument: Option<&CallArg<'_>>) -> Option<Text> {
    match argument? {
        CallArg::Pos(Expr::Const(it)) => it.value.as_str().map(Text::from),
        _ => None,
    }
}

impl Writer<'_> {
    fn arguments(&mut self, arguments: &[CallArg<'_>]) -> Written {
        let each = arguments.iter().map(|argument| match argument {
            CallArg::Pos(it) => self.value(it),
            CallArg::Kwarg(name, it) => Ok(format!("{name}={}", self.value(it)?)),
            CallArg::PosSplat(it) => Ok(format!("*{}", self.value(it)?)),
            CallArg::KwargSplat(it) => Ok(format!("**{}", self.value(it)?)),
        });
        Ok(each.collect::<Result<Vec<_>, _>>()?.join(", "))
    }

    pub(super) fn filter(
        &mut self,
        at: &Expr<'_>,
        value: &Expr<'_>,
        name: &str,
        given: &[CallArg<'_>],
    ) -> Written {
        if let "default" | "d" = name {
            return self.default(value, given);
        }
        let value = self.value(value)?;
        let test = match name {
            "select" | "reject" => text_of(given.first()),
            "selectattr" | "rejectattr" => text_of(given.get(1)),
            _ => None,
        };
        test.map_or(Ok(()), |it| check_test(at, &it))?;
        if let ("map", Some(CallArg::Pos(_))) = (name, given.first()) {
            let problem = || Problem::new("`map` needs the name of a filter, in quotes");
            let inner = text_of(given.first()).ok_or_else(|| mistake(at, problem()))?;
            let (inner, arguments) = self.application(at, &inner, &given[1..])?;
            return Ok(format!("{value} | map('{inner}', {arguments})"));
        }
        let guard = if words::has(TEXT_FILTERS, name) {
            " | piece"
        } else {
            ""
        };
        let (name, arguments) = self.application(at, name, given)?;
        Ok(format!("{value}{guard} | {name}({arguments})"))
    }

    /// The first argument may be absent too, as in `a.x | default(a.y) | default(0)`.
    fn default(&mut self, value: &Expr<'_>, given: &[CallArg<'_>]) -> Written {
        let value = self.write(value, Keys::Optional)?;
        Ok(match given {
            [CallArg::Pos(other), rest @ ..] => {
                let other = self.write(other, Keys::Optional)?;
                match self.arguments(rest)?.trim_start_matches("boolean=") {
                    "" => format!("{value} | default({other})"),
                    flag => format!("{value} | default({other}, {flag})"),
                }
            }
            _ => format!("{value} | default({})", self.arguments(given)?),
        })
    }

    /// The name and the arguments with which Jinja applies a filter.
    fn application<'n>(
        &mut self,
        at: &Expr<'_>,
        name: &'n str,
        given: &[CallArg<'_>],
    ) -> Result<(&'n str, String), Mistake> {
        if words::has(TEXT_FILTERS, name) || words::has(OTHER_FILTERS, name) {
            return Ok((name, self.arguments(given)?));
        }
        let Some(build) = self.vocabulary.filter(name) else {
            let jinja = TEXT_FILTERS.split(' ').chain(OTHER_FILTERS.split(' '));
            let known = jinja.chain(self.vocabulary.filter_names());
            return Err(mistake(at, unknown("filter", name, known)));
        };
        let constant = |it: &Expr<'_>| from_jinja(&it.as_const()?).ok();
        let (mut unnamed, mut named) = (Vec::new(), Vec::new());
        let is_fixed = given.iter().all(|argument| {
            let taken = match argument {
                CallArg::Pos(it) => constant(it).map(|it| unnamed.push(it)),
                CallArg::Kwarg(key, it) => constant(it).map(|it| named.push(((*key).into(), it))),
                _ => None,
            };
            taken.is_some()
        });
        let (function, arguments) = match is_fixed {
            true => {
                let filter = build(&unnamed, &named).map_err(|it| mistake(at, it))?;
                (Function::Ready(filter), String::new())
            }
            false => (Function::BuiltPerValue(build), self.arguments(given)?),
        };
        let functions = &mut self.out.prepared.functions;
        functions.push((name.into(), function));
        Ok(("transform", format!("{}, {arguments}", functions.len() - 1)))
    }

    pub(super) fn test(
        &mut self,
        at: &Expr<'_>,
        value: &Expr<'_>,
        name: &str,
        given: &[CallArg<'_>],
    ) -> Written {
        check_test(at, name)?;
        if let ("matching", Some(pattern)) = (name, text_of(given.first())) {
            self.out
                .prepared
                .pattern(&pattern)
                .map_err(|it| mistake(at, it))?;
        }
        let value = match name {
            "defined" | "undefined" => self.write(value, Keys::Optional)?,
            _ => self.value(value)?,
        };
        Ok(format!("({value} is {name}({}))", self.arguments(given)?))
    }

    pub(super) fn call(&mut self, at: &Expr<'_>, call: &ast::Call<'_>) -> Written {
        let (value, method) = match &call.expr {
            Expr::Var(it) if words::has(FUNCTIONS, it.id) => {
                return Ok(format!("{}({})", it.id, self.arguments(&call.args)?));
            }
            Expr::GetAttr(it) => (&it.expr, it.name),
            other => {
                let name = if let Expr::Var(it) = other {
                    it.id
                } else {
                    "this"
                };
                let problem = Problem::new(format!("there is no function `{name}`"));
                let help = "a filter follows its value, as in `x | int`";
                return Err(mistake(other, problem.with_help(help)));
            }
        };
        if let Some((_, filter)) = METHODS.iter().find(|it| it.0 == method) {
            return self.filter(at, value, filter, &call.args);
        }
        match (method, call.args.as_slice()) {
            ("startswith", given) => self.test(at, value, "startingwith", given),
            ("endswith", given) => self.test(at, value, "endingwith", given),
            ("keys", []) => Ok(format!("{} | list", self.value(value)?)),
            ("values", []) => Ok(format!("{} | items | map('last')", self.value(value)?)),
            ("get", [CallArg::Pos(key), other @ ..]) => {
                let (value, key) = (self.value(value)?, self.value(key)?);
                let other = if other.is_empty() {
                    "none".into()
                } else {
                    self.arguments(other)?
                };
                Ok(format!("{value} | maybe_at({key}) | default({other})"))
            }
            _ => {
                let others = ["endswith", "get", "keys", "startswith", "values"];
                let known = METHODS.iter().map(|it| it.0).chain(others);
                Err(mistake(at, unknown("method", method, known)))
            }
        }
    }
}

fn check_test(at: &Expr<'_>, name: &str) -> Result<(), Mistake> {
    match words::has(TESTS, name) {
        true => Ok(()),
        false => Err(mistake(at, unknown("test", name, TESTS.split(' ')))),
    }
}
