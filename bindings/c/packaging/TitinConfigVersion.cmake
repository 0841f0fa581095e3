set(PACKAGE_VERSION "@VERSION@")

# A later version will do if it starts with the same number that is not 0, as in Cargo.
string(REGEX MATCH "^(0\\.)?[0-9]+" _titin_has "${PACKAGE_VERSION}")
string(REGEX MATCH "^(0\\.)?[0-9]+" _titin_wanted "${PACKAGE_FIND_VERSION}")
if(_titin_has STREQUAL _titin_wanted AND PACKAGE_VERSION VERSION_GREATER_EQUAL PACKAGE_FIND_VERSION)
  set(PACKAGE_VERSION_COMPATIBLE TRUE)
endif()
if(PACKAGE_VERSION VERSION_EQUAL PACKAGE_FIND_VERSION)
  set(PACKAGE_VERSION_EXACT TRUE)
endif()
