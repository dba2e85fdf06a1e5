import java.io.File;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.cert.X509Certificate;
import java.util.List;
import org.apache.poi.openxml4j.opc.OPCPackage;
import org.apache.poi.openxml4j.opc.PackageAccess;
import org.apache.poi.poifs.crypt.dsig.SignatureConfig;
import org.apache.poi.poifs.crypt.dsig.SignatureInfo;
import org.apache.poi.poifs.crypt.dsig.SignatureMarshalListener;
import org.apache.poi.poifs.crypt.dsig.SignaturePart;
import org.w3c.dom.Document;
import org.w3c.dom.Element;
import org.w3c.dom.NodeList;
import org.w3c.dom.events.Event;

/**
 * Apache POI as a verifier and a signer. It prints "yes NAME" or "no NAME WHY" for each file.
 *
 * <p>usage: Poi open|verify FOLDER | Poi sign FOLDER KEY.p12 PASSWORD
 */
public class Poi {
    public static void main(String[] arguments) throws Exception {
        for (File file : new File(arguments[1]).listFiles()) {
            try {
                switch (arguments[0]) {
                    case "open" -> onlyOpen(file);
                    case "sign" -> sign(file, arguments[2], arguments[3].toCharArray());
                    default -> verify(file);
                }
                System.out.println("yes " + file.getName());
            } catch (Exception error) {
                String why = error.toString().replace('\n', ' ');
                System.out.println("no " + file.getName() + " " + why);
            }
        }
    }

    static SignatureInfo signatures(SignatureConfig config) {
        SignatureInfo info = new SignatureInfo();
        info.setSignatureConfig(config);
        return info;
    }

    static void onlyOpen(File file) throws Exception {
        OPCPackage opened = OPCPackage.open(file, PackageAccess.READ);
        int count = opened.getRelationships().size();
        opened.revert();
        if (count == 0) {
            throw new Exception("the package's relationships cannot be read");
        }
    }

    static void verify(File file) throws Exception {
        OPCPackage opened = OPCPackage.open(file, PackageAccess.READ);
        SignatureConfig config = new SignatureConfig();
        config.setOpcPackage(opened);
        int count = 0;
        for (SignaturePart part : signatures(config).getSignatureParts()) {
            if (!part.validate()) {
                throw new Exception("a signature does not hold");
            }
            count += 1;
        }
        opened.revert();
        if (count == 0) {
            throw new Exception("no signature");
        }
    }

    /** Debian's Santuario adds the signature whole, where POI expects to hear of each element. */
    static class DeepListener extends SignatureMarshalListener {
        @Override
        public void handleEvent(Event event) {
            if (event.getTarget() instanceof Document document) {
                NodeList all = document.getElementsByTagName("*");
                for (int index = 0; index < all.getLength(); index++) {
                    handleElement((Element) all.item(index));
                }
            }
        }
    }

    static void sign(File file, String keyFile, char[] password) throws Exception {
        KeyStore store = KeyStore.getInstance("PKCS12");
        store.load(new FileInputStream(keyFile), password);
        String alias = store.aliases().nextElement();
        OPCPackage opened = OPCPackage.open(new FileInputStream(file));
        SignatureConfig config = new SignatureConfig();
        config.setOpcPackage(opened);
        config.setKey((PrivateKey) store.getKey(alias, password));
        config.setSigningCertificateChain(List.of((X509Certificate) store.getCertificate(alias)));
        config.setSignatureMarshalListener(new DeepListener());
        signatures(config).confirmSignature();
        try (FileOutputStream output = new FileOutputStream(file)) {
            opened.save(output);
        }
    }
}
