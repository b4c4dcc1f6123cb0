load_from:
  - python_module:
      module_name: ies_platform.definitions
      location_name: ies_platform
