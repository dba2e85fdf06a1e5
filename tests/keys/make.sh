#!/bin/sh
# Makes the keys and certificates of this folder afresh. They are public, so they are for tests only.
set -eu
cd "$(dirname "$0")"
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT

ec() { openssl genpkey -algorithm EC -pkeyopt "ec_paramgen_curve:$1" -out "$2"; }

# issue NAME KEY ISSUER ISSUER_KEY EXTENSIONS
issue() {
    printf '%b\n' "$5" >"$work/extensions"
    openssl req -new -key "$2" -subj "/O=opcstream tests/CN=$1" |
        openssl x509 -req -CA "$3.crt" -CAkey "$4" -days 36500 -extfile "$work/extensions" -out "$1.crt"
}

signer='keyUsage=critical,digitalSignature'
openssl genpkey -algorithm RSA -out "$work/root.key"
openssl req -x509 -key "$work/root.key" -subj '/O=opcstream tests/CN=root' -days 36500 -out root.crt
ec P-384 "$work/issuer.key"
issue issuer "$work/issuer.key" root "$work/root.key" \
    'basicConstraints=critical,CA:true,pathlen:0\nkeyUsage=critical,keyCertSign'

openssl genpkey -algorithm RSA -out rsa.key
ec P-256 p256.key
ec P-384 p384.key
ec P-521 "$work/p521.key"
openssl ec -in "$work/p521.key" -out p521.key
for name in rsa p256 p384 p521; do
    issue $name $name.key issuer "$work/issuer.key" "$signer"
done

# Certificates that must not be trusted, all for p256.key.
issue by-end-entity p256.key rsa rsa.key "$signer"
issue for-servers p256.key issuer "$work/issuer.key" 'extendedKeyUsage=serverAuth'
issue for-key-agreement p256.key issuer "$work/issuer.key" 'keyUsage=keyAgreement'
issue unknown-extension p256.key issuer "$work/issuer.key" '1.3.6.1.4.1.32473.1=critical,ASN1:NULL'
issue sub-issuer p384.key issuer "$work/issuer.key" 'basicConstraints=critical,CA:true'
issue too-deep p256.key sub-issuer p384.key "$signer"
openssl req -x509 -key p384.key -subj '/O=opcstream tests/CN=issuer' -days 36500 -out "$work/twin.crt"
issue by-impostor p256.key "$work/twin" p384.key "$signer"

openssl req -x509 -newkey rsa:512 -nodes -keyout "$work/short.key" -subj '/CN=short' -days 36500 -out short.crt

# We only verify DSA, so xmlsec1 makes that signature, over a part /a.bin that holds "signed".
openssl genpkey -genparam -algorithm DSA -pkeyopt pbits:1024 -pkeyopt qbits:160 -out "$work/dsa.params"
openssl req -x509 -newkey "dsa:$work/dsa.params" -nodes -keyout "$work/dsa.key" -subj /CN=dsa -out "$work/dsa.crt"
printf signed >"$work/a.bin"
dsig=http://www.w3.org/2000/09/xmldsig#
uri='/a.bin?ContentType=application/octet-stream'
digest="<DigestMethod Algorithm='${dsig}sha1'/><DigestValue/>"
cat >"$work/template.xml" <<END
<Signature xmlns="$dsig" xmlns:p="http://schemas.openxmlformats.org/package/2006/digital-signature" xml:lang="en">
  <SignedInfo>
    <!-- This comment is signed. -->
    <CanonicalizationMethod Algorithm="http://www.w3.org/TR/2001/REC-xml-c14n-20010315#WithComments"/>
    <SignatureMethod Algorithm="${dsig}dsa-sha1"/>
    <Reference URI="#idPackageObject">$digest</Reference>
  </SignedInfo>
  <SignatureValue/>
  <KeyInfo><X509Data><X509Certificate/></X509Data></KeyInfo>
  <Object Id="idPackageObject">
    <!-- This one is not. -->
    <Manifest><Reference URI="$uri">$digest</Reference></Manifest>
    <SignatureProperties><SignatureProperty Id="idSignatureTime" Target="">
      <p:SignatureTime><p:Format>YYYY-MM</p:Format><p:Value>2020-02</p:Value></p:SignatureTime>
    </SignatureProperty></SignatureProperties>
  </Object>
</Signature>
END
xmlsec1 --sign --privkey-pem "$work/dsa.key,$work/dsa.crt" "--url-map:$uri" "$work/a.bin" \
    --output dsa-signature.xml "$work/template.xml"
