package org.apache.poi;

import java.io.IOException;
import java.io.InputStream;
import org.apache.xmlbeans.SchemaType;
import org.apache.xmlbeans.XmlException;
import org.apache.xmlbeans.XmlObject;
import org.apache.xmlbeans.XmlOptions;
import org.w3c.dom.Node;

/** The schemas of POI 3.17 call a class of this name, which POI 4 no longer has. */
public class POIXMLTypeLoader {
    public static XmlObject newInstance(SchemaType type, XmlOptions options) {
        return type.getTypeSystem().newInstance(type, options);
    }

    public static XmlObject parse(InputStream input, SchemaType type, XmlOptions options)
            throws XmlException, IOException {
        return type.getTypeSystem().parse(input, type, options);
    }

    public static XmlObject parse(Node node, SchemaType type, XmlOptions options)
            throws XmlException {
        return type.getTypeSystem().parse(node, type, options);
    }
}
