"""The XML formats (mzML, mzXML, mzData) and what they share."""
