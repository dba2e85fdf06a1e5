#!/bin/sh
# Saves the keys of the folder above in the ways that people keep theirs.
set -eu
cd "$(dirname "$0")"
password='pass:süd wind'

bundle="-export -inkey ../rsa.key -in ../rsa.crt -certfile ../issuer.crt"
openssl pkcs12 $bundle -passout "$password" -out modern.p12
openssl pkcs12 $bundle -passout "$password" -legacy -out legacy.p12
openssl pkcs12 $bundle -passout pass: -out open.p12
openssl pkcs12 -export -nokeys -in ../rsa.crt -passout pass: -out no-key.p12
openssl pkcs8 -topk8 -in ../p256.key -passout "$password" -out pkcs8.pem
openssl pkcs8 -topk8 -in ../p256.key -passout "$password" -v2 des3 -v2prf hmacWithSHA1 -out pkcs8-old.pem
openssl pkcs8 -topk8 -in ../p256.key -passout "$password" -scrypt -outform DER -out pkcs8.der
openssl ec -in ../p256.key -passout "$password" -aes256 -out traditional-aes.pem
openssl ec -in ../p256.key -passout "$password" -des3 -out traditional-des.pem

# Firefox exports through NSS, which writes BER.
database=$(mktemp -d)
trap 'rm -r "$database"' EXIT
openssl pkcs12 $bundle -name own -passout pass:import -out "$database/import.p12"
certutil -N -d "sql:$database" --empty-password
pk12util -i "$database/import.p12" -d "sql:$database" -W import
LC_ALL=C.UTF-8 pk12util -o firefox.p12 -n own -d "sql:$database" -W "${password#pass:}"
