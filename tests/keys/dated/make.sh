#!/bin/sh
# Makes certificates and revocation lists with fixed dates, for the keys of the folder above.
set -eu
cd "$(dirname "$0")"
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT

cat >"$work/ca.cnf" <<END
[ca]
default_ca = own
[own]
database = $work/index
serial = $work/serial
new_certs_dir = $work
default_md = sha256
policy = any
unique_subject = no
[any]
commonName = supplied
[split]
issuingDistributionPoint = critical,@other_part
[other_part]
fullname = URI:http://example.invalid/other.crl
END
: >"$work/index"
openssl genpkey -algorithm RSA -out "$work/root.key"
openssl genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-256 -out "$work/issuer.key"

# issue NAME KEY SERIAL LAST_YEAR EXTENSIONS FLAGS…; all are valid from 2020 to the start of LAST_YEAR.
issue() {
    name=$1 year=$4
    echo "$3" >"$work/serial"
    printf '%b\n' "$5" >"$work/extensions"
    openssl req -new -key "$2" -subj "/CN=dated $name" -out "$work/request"
    shift 5
    openssl ca -config "$work/ca.cnf" -batch -notext -in "$work/request" -out "$name.crt" \
        -startdate 20200101000000Z -enddate "${year}0101000000Z" -extfile "$work/extensions" "$@"
}

by_root="-cert root.crt -keyfile $work/root.key"
by_issuer="-cert issuer.crt -keyfile $work/issuer.key"
issuing='basicConstraints=critical,CA:true\nkeyUsage=critical,keyCertSign,cRLSign'
signing='keyUsage=critical,digitalSignature'
issue root "$work/root.key" 01 2120 "$issuing" -selfsign -keyfile "$work/root.key"
issue issuer "$work/issuer.key" 02 2120 "$issuing" $by_root
issue signer ../rsa.key 03 2022 "$signing" $by_issuer
issue authority ../p384.key 04 2120 "$signing\nextendedKeyUsage=critical,timeStamping" $by_root
issue two-jobs ../p384.key 05 2120 "$signing\nextendedKeyUsage=timeStamping,codeSigning" $by_root

# list NAME SERIAL REASON NEXT_YEAR FLAGS…; each is of July 2021, and revokes as of 1 June 2021.
list() {
    name=$1 year=$4
    printf 'R\t490101000000Z\t210601000000Z%s\t%s\tunknown\t/CN=revoked\n' "$3" "$2" >"$work/index"
    shift 4
    openssl ca -config "$work/ca.cnf" -gencrl -out "$name.crl" \
        -crl_lastupdate 20210701000000Z -crl_nextupdate "${year}0801000000Z" "$@"
}

list root-good 7F '' 2119 $by_root
list issuer-good 7F '' 2119 $by_issuer
list issuer-stale 7F '' 2021 $by_issuer
list issuer-split 7F '' 2119 $by_issuer -crlexts split
list signer-revoked 03 ,keyCompromise 2119 $by_issuer
list signer-stolen-in-2020 03 ,keyTime,20200601000000Z 2119 $by_issuer
list issuer-revoked 02 '' 2119 $by_root
list authority-stolen 04 ,keyCompromise 2119 $by_root
list authority-retired 04 ,cessationOfOperation 2119 $by_root
openssl req -x509 -key ../p256.key -subj '/CN=dated issuer' -out "$work/twin.crt"
list by-impostor 7F '' 2119 -cert "$work/twin.crt" -keyfile ../p256.key
openssl crl -in signer-revoked.crl -outform DER -out signer-revoked.der
