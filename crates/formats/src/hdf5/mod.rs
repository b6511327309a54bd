//! HDF5 and classic NetCDF: `H5File`, `H5Group`, `H5Dataset` and `H5Ndarray`.

mod attribute;
mod dataset;
pub(crate) mod exchange;
mod extent;
mod layout;
mod library;
mod limits;
mod netcdf;
mod node;
mod number;
mod value;

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::sync::Arc;

use caoscrawler_core::internal::{Drafting, Form};
use caoscrawler_core::{
    Children, CollectionMode, Content, Context, Converter, ConverterType, FileReader, Options,
    Pattern, Problem, Property, Role, StructureElement, Text, open_file,
};

use dataset::Variables;
use library::{File, Kind};
use node::{Array, Node};

pub(crate) fn converter_types() -> Vec<ConverterType> {
    let mut drafting = Drafting::new("H5File", Form::Hdf5, "h5 hdf5 nxs nc");
    drafting.noun = "Data";
    drafting.likeness = |start| {
        let is_known = matches!(
            start.bytes,
            [0x89, b'H', b'D', b'F', ..] | [b'C', b'D', b'F', 1 | 2 | 5, ..]
        );
        (is_known || start.bytes.starts_with(b"MATLAB 7.3")).then_some(Drafting::SURE)
    };
    vec![
        drafting.of(ConverterType::for_files(drafting.converter, |_| {
            Some(H5File)
        })),
        ConverterType::new("H5Group", |o| {
            o.allow_recursion(AnyGroup);
            Some(H5Group(NamePattern::new(o)))
        }),
        ConverterType::new("H5Dataset", |o| Some(H5Dataset::new(o))),
        ConverterType::new("H5Ndarray", H5Ndarray::new),
    ]
}

/// One read of this size serves the signatures of both formats.
const SIGNATURE_BYTES: usize = 16;

struct H5File;

impl FileReader for H5File {
    fn read(
        &self,
        path: &Path,
        _: &StructureElement,
        cx: &mut Context<'_>,
    ) -> Result<Children, Problem> {
        let (file, length) = open_file(path)?;
        let mut file = BufReader::with_capacity(SIGNATURE_BYTES, file);
        if let Some(version) = netcdf::Version::of(file.fill_buf()?) {
            return match netcdf::File::open(file.into_inner(), length, version)? {
                file if cx.has_subtree() => Ok(stream(file.children())),
                _ => Ok(Children::none()),
            };
        }
        match File::reopen(path, file, length)? {
            file if cx.has_subtree() => Ok(stream(Node::root(file)?.children(cx)?)),
            _ => Ok(Children::none()),
        }
    }
}

struct H5Group(NamePattern);

impl Converter for H5Group {
    fn matches(&self, element: &StructureElement, cx: &mut Context<'_>) -> Result<bool, Problem> {
        Ok(holds(element, Kind::Group) && self.0.matches(element, cx)?)
    }

    fn children(
        &self,
        element: &StructureElement,
        cx: &mut Context<'_>,
    ) -> Result<Children, Problem> {
        match element.custom::<Node>() {
            Some(group) if cx.has_subtree() => Ok(stream(group.children(cx)?)),
            _ => Ok(Children::none()),
        }
    }
}

/// The way down under `recursive`.
struct AnyGroup;

impl Converter for AnyGroup {
    fn matches(&self, element: &StructureElement, _: &mut Context<'_>) -> Result<bool, Problem> {
        Ok(holds(element, Kind::Group))
    }

    fn children(
        &self,
        element: &StructureElement,
        cx: &mut Context<'_>,
    ) -> Result<Children, Problem> {
        let Some(group) = element.custom::<Node>() else {
            return Ok(Children::none());
        };
        let mut is_circle = false;
        for above in cx.elements_above().filter_map(|it| it.custom::<Node>()) {
            is_circle = is_circle || above.is(group)?;
        }
        if is_circle {
            cx.report(Problem::warning(
                "not searched: the link leads back to a group above it",
            ));
            return Ok(Children::none());
        }
        Ok(stream(group.children(cx)?))
    }
}

struct H5Dataset {
    pattern: NamePattern,
    variables: Option<Variables>,
    array_name: Text,
}

impl H5Dataset {
    fn new(options: &mut Options<'_>) -> H5Dataset {
        H5Dataset {
            pattern: NamePattern::new(options),
            variables: Variables::named_in(options),
            array_name: format!("{}_ndarray", options.rule_name()).into(),
        }
    }
}

impl Converter for H5Dataset {
    fn matches(&self, element: &StructureElement, cx: &mut Context<'_>) -> Result<bool, Problem> {
        let variable = element.custom::<netcdf::Variable>();
        let is_dataset = variable.is_some() || holds(element, Kind::Dataset);
        if !is_dataset || !self.pattern.matches(element, cx)? {
            return Ok(false);
        }
        // They are set here, since the rule's `transform` comes next.
        match (&self.variables, variable, element.custom::<Node>()) {
            (Some(named), Some(variable), _) => named.set(variable, cx)?,
            (Some(named), _, Some(node)) => node.with_data(|data| named.set(data, cx))?,
            _ => {}
        }
        Ok(true)
    }

    fn children(
        &self,
        element: &StructureElement,
        cx: &mut Context<'_>,
    ) -> Result<Children, Problem> {
        let found = (
            element.custom::<Node>(),
            element.custom::<netcdf::Variable>(),
        );
        let (mut children, array) = match found {
            (Some(node), _) if cx.has_subtree() => (node.children(cx)?, node.array()),
            (_, Some(variable)) if cx.has_subtree() => (variable.children(), variable.array()),
            _ => return Ok(Children::none()),
        };
        let array = Content::Custom(Arc::new(array));
        children.push(Ok(StructureElement::new(self.array_name.clone(), array)));
        Ok(stream(children))
    }
}

struct H5Ndarray {
    pattern: NamePattern,
    record: Text,
    record_type: Text,
    path_property: Text,
}

impl H5Ndarray {
    fn new(options: &mut Options<'_>) -> Option<H5Ndarray> {
        let pattern = NamePattern::new(options);
        let mut text_or = |key, default: &str| options.text(key).unwrap_or_else(|| default.into());
        let record_type = text_or("array_recordtype_name", "H5Ndarray");
        let path_property = text_or("internal_path_property_name", "internal_hdf5_path");
        options.require("recordname");
        let record = options.text("recordname")?;
        options.declare_record(&record);
        Some(H5Ndarray {
            pattern,
            record,
            record_type,
            path_property,
        })
    }
}

impl Converter for H5Ndarray {
    fn matches(&self, element: &StructureElement, cx: &mut Context<'_>) -> Result<bool, Problem> {
        Ok(element.custom::<Array>().is_some() && self.pattern.matches(element, cx)?)
    }

    fn create_records(
        &self,
        element: &StructureElement,
        cx: &mut Context<'_>,
    ) -> Result<(), Problem> {
        if let Some(array) = element.custom::<Array>() {
            let record = cx.new_record(&self.record, Role::Record);
            cx.set_parents(record, vec![self.record_type.clone()]);
            let path = Property::new(self.path_property.clone(), array.path.clone());
            cx.set_property(record, path, CollectionMode::Single);
        }
        Ok(())
    }
}

/// `match` or `match_name`. An absent one fits everything.
struct NamePattern {
    name: Option<Arc<Pattern>>,
    value: Option<Arc<Pattern>>,
}

impl NamePattern {
    fn new(options: &mut Options<'_>) -> NamePattern {
        let spellings = ["match", "match_name"].map(|key| options.pattern(key));
        if spellings.iter().all(Option::is_some) {
            let problem = Problem::new("give either `match` or `match_name`, not both");
            options.report("match", &problem);
        }
        let value = options.text_pattern("match_value");
        if value.is_some() {
            let warning = Problem::warning("array data is not read, so this sees empty text");
            options.report("match_value", &warning);
        }
        let name = spellings.into_iter().flatten().next();
        NamePattern { name, value }
    }

    fn matches(&self, element: &StructureElement, cx: &mut Context<'_>) -> Result<bool, Problem> {
        for (pattern, text) in [(&self.name, element.name.as_str()), (&self.value, "")] {
            if let Some(pattern) = pattern
                && !cx.capture(pattern, text)?
            {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

fn holds(element: &StructureElement, kind: Kind) -> bool {
    element.custom::<Node>().map(Node::kind) == Some(kind)
}

fn stream(children: Vec<Result<StructureElement, Problem>>) -> Children {
    Children::stream(children.into_iter())
}
