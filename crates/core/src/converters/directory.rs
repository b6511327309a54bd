//! `Directory`: a folder and its entries.

use std::path::Path;
use std::sync::Arc;

use super::newer::NewerThan;
use crate::files::text::composed;
use crate::scan::coverage::misfit::Misfit;
use crate::scan::plan::Nature;
use crate::{
    Children, Content, Context, Converter, ConverterType, Options, Pattern, Problem,
    StructureElement, Text, files,
};

pub(super) fn converter_type() -> ConverterType {
    ConverterType::new("Directory", Directory::new).opens_files()
}

/// The pattern for the entries that no rule is offered.
type Ignored = Option<Arc<Pattern>>;

struct Directory {
    pattern: Arc<Pattern>,
    ignored: Ignored,
    filter: Option<Filter>,
    newer_than: Option<NewerThan>,
}

impl Directory {
    fn new(options: &mut Options<'_>) -> Option<Directory> {
        options.declare_disk_path();
        options.nature = Nature::Folder;
        options.require("match");
        let pattern = options.pattern("match");
        let filter = options.section("filter", Filter::new);
        let newer_than = NewerThan::new(options);
        let ignored = options.plain_pattern("ignore");
        options.allow_recursion(AnyFolder(ignored.clone()));
        Some(Directory {
            pattern: pattern?,
            ignored,
            filter,
            newer_than,
        })
    }
}

impl Converter for Directory {
    fn matches(&self, element: &StructureElement, cx: &mut Context<'_>) -> Result<bool, Problem> {
        let Content::Directory(path) = &element.content else {
            return Ok(false);
        };
        if !cx.capture_name(&self.pattern, &element.name)? {
            return Ok(false);
        }
        let too_old = self
            .newer_than
            .as_ref()
            .is_some_and(|time| !time.is_met_below(path));
        if too_old {
            cx.note_misfit(|| Misfit::Other("nothing in it is new enough".to_owned()));
            cx.mark_partial();
        }
        Ok(!too_old)
    }

    fn children(
        &self,
        element: &StructureElement,
        cx: &mut Context<'_>,
    ) -> Result<Children, Problem> {
        list(element, &self.ignored, self.filter.as_ref(), cx)
    }
}

fn list(
    folder: &StructureElement,
    ignored: &Ignored,
    filter: Option<&Filter>,
    cx: &mut Context<'_>,
) -> Result<Children, Problem> {
    let Some(path) = folder.disk_path().filter(|_| cx.has_subtree()) else {
        return Ok(Children::none());
    };
    let mut entries = cx.list_folder(path)?;
    if let Some(pattern) = ignored {
        let fits: Vec<bool> = entries
            .iter()
            .map(|it| pattern.is_match(&it.name))
            .collect::<Result<_, _>>()?;
        let mut fits = fits.into_iter();
        entries.retain(|_| fits.next() == Some(false));
    }
    // Only an escaped name can equal another.
    let distinct = entries.windows(2).all(|pair| pair[0].name != pair[1].name);
    if let Some(filter) = filter {
        entries = filter.apply(entries)?;
    }
    let children = Children::from(entries);
    Ok(if distinct {
        children.with_distinct_names()
    } else {
        children
    })
}

/// The way down under `recursive`.
struct AnyFolder(Ignored);

impl Converter for AnyFolder {
    fn matches(&self, element: &StructureElement, _: &mut Context<'_>) -> Result<bool, Problem> {
        Ok(matches!(element.content, Content::Directory(_)))
    }

    fn children(
        &self,
        element: &StructureElement,
        cx: &mut Context<'_>,
    ) -> Result<Children, Problem> {
        let link = element
            .disk_path()
            .filter(|path| files::ask(path, |it| it.is_link(path)));
        if let Some(target) = link.and_then(|link| files::real_path(link).ok()) {
            let is_inside =
                |path: &Path| files::real_path(path).is_ok_and(|it| it.starts_with(&target));
            if cx
                .elements_above()
                .any(|it| it.disk_path().is_some_and(is_inside))
            {
                cx.report(Problem::warning(
                    "not searched: the link leads back to a folder above it",
                ));
                return Ok(Children::none());
            }
        }
        list(element, &self.0, None, cx)
    }
}

/// Of the entries that fit a pattern, keeps the one whose group is greatest or least.
struct Filter {
    pattern: Pattern,
    group: Text,
    keeps_greatest: bool,
}

impl Filter {
    fn new(options: &mut Options<'_>) -> Option<Filter> {
        ["expr", "group", "rule"]
            .into_iter()
            .for_each(|key| options.require(key));
        let (group, rule) = (options.text("group"), options.text("rule"));
        if rule
            .as_deref()
            .is_some_and(|rule| !matches!(rule, "only_max" | "only_min"))
        {
            options.report("rule", &Problem::new("`rule` is `only_max` or `only_min`"));
        }
        // Not `options.pattern`: these groups do not become variables.
        let invalid = |error| Problem::new(format!("invalid pattern: {error}"));
        let pattern = Pattern::new(&options.text("expr")?);
        let pattern = pattern
            .map_err(|e| options.report("expr", &invalid(e)))
            .ok()?;
        let group = group?;
        if !pattern.group_names().any(|name| group == name) {
            options.report(
                "group",
                &Problem::new(format!("`expr` has no group `{group}`")),
            );
        }
        Some(Filter {
            pattern,
            group,
            keeps_greatest: rule? == "only_max",
        })
    }

    /// The chosen entry comes first, then those that do not fit.
    fn apply(&self, entries: Vec<StructureElement>) -> Result<Vec<StructureElement>, Problem> {
        let mut chosen: Option<(Text, StructureElement)> = None;
        let mut others = Vec::new();
        for entry in entries {
            let mut rank = Text::default();
            let mut try_name = |name: &str| {
                self.pattern.captures(name, |name, text| {
                    if self.group == name {
                        rank = text.unwrap_or_default().into();
                    }
                })
            };
            let fits = try_name(&entry.name)?
                || composed(&entry.name).map_or(Ok(false), |it| try_name(&it))?;
            let beats = |best: &Text| {
                if self.keeps_greatest {
                    rank > *best
                } else {
                    rank < *best
                }
            };
            if !fits {
                others.push(entry);
            } else if chosen.as_ref().is_none_or(|(best, _)| beats(best)) {
                chosen = Some((rank, entry));
            }
        }
        Ok(chosen
            .map(|(_, entry)| entry)
            .into_iter()
            .chain(others)
            .collect())
    }
}
