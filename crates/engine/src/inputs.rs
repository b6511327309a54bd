//! Reads the YAML files of a crawl.

use std::path::Path;

use caoscrawler_core::{Cfood, DataModel, Diagnostics, Registry, Text};
use caoscrawler_sync::{Harvest, Identifiables, StoreChecks};

use crate::{CrawlOptions, Error, Observer};

pub(crate) struct Inputs {
    pub cfood: Cfood,
    identifiables: Identifiables,
    pub model: Option<DataModel>,
    pub text_properties: Vec<Text>,
}

/// Reads a cfood, and tells `observer` its warnings.
///
/// # Errors
///
/// If it is invalid.
pub fn load_cfood(
    path: &Path,
    registry: &Registry,
    observer: &dyn Observer,
) -> Result<Cfood, Error> {
    let cfood = Cfood::load(path, registry).map_err(|it| Error::Invalid("cfood", it))?;
    observer.diagnostics(cfood.warnings());
    Ok(cfood)
}

/// Reads the YAML files that `options` name, and nothing else.
///
/// # Errors
///
/// If one of them is invalid.
pub fn check_inputs(
    options: &CrawlOptions,
    registry: &Registry,
    observer: &dyn Observer,
) -> Result<(), Error> {
    Inputs::read(options, registry, observer).map(drop)
}

impl Inputs {
    pub fn read(
        options: &CrawlOptions,
        registry: &Registry,
        observer: &dyn Observer,
    ) -> Result<Inputs, Error> {
        let note = |warnings: &Diagnostics| options.known_warnings.note_diagnostics(warnings);
        let cfood = load_cfood(&options.cfood, registry, observer)?;
        note(cfood.warnings());
        StoreChecks::of(&cfood).map_err(Error::WrongCall)?;
        let mut identifiables = Identifiables::default();
        if let Some(path) = &options.identifiables {
            let warnings;
            (identifiables, warnings) =
                Identifiables::load(path).map_err(|it| Error::Invalid("identifiables file", it))?;
            observer.diagnostics(&warnings);
            note(&warnings);
        }
        let model = load_model(options)?;
        if let Some(model) = &model {
            observer.diagnostics(model.warnings());
            note(model.warnings());
        }
        Ok(Inputs {
            cfood,
            identifiables,
            text_properties: model.iter().flat_map(DataModel::text_properties).collect(),
            model,
        })
    }

    /// An empty harvest with the rules and the guards of the crawl.
    pub fn harvest(&mut self, options: &CrawlOptions) -> Result<Harvest, Error> {
        let mut harvest = Harvest::new(&options.cfood);
        harvest.set_identifiables(self.identifiables.clone());
        // A harvest takes the model for good, so a second one needs it read again.
        if self.model.is_none() {
            self.model = load_model(options)?;
        }
        if let Some(model) = self.model.take() {
            harvest.set_data_model(model);
        }
        if let Some(limit) = options.max_missing {
            harvest.set_missing_limit(limit);
        }
        harvest.scope.lists_standing_findings = options.dry_run;
        if options.full {
            harvest.set_full();
        }
        if options.keep_going {
            harvest.keep_going();
        }
        if options.allow_empty {
            harvest.allow_empty_roots();
        }
        Ok(harvest)
    }
}

pub(crate) fn load_model(options: &CrawlOptions) -> Result<Option<DataModel>, Error> {
    let path = options.datamodel.as_deref();
    let model = path.map(DataModel::load).transpose();
    model.map_err(|it| Error::Invalid("data model", it))
}
