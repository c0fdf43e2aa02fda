-- A dump of a running.db in format 1 with comments. Its second commit awaits confirmation.
BEGIN TRANSACTION;
CREATE TABLE comment (log_id INTEGER PRIMARY KEY, text TEXT NOT NULL);
INSERT INTO "comment" VALUES(1,'first');
INSERT INTO "comment" VALUES(2,'it''s <risky>
second line');
CREATE TABLE entry (list TEXT NOT NULL, key TEXT NOT NULL, xml TEXT NOT NULL, UNIQUE (list, key));
INSERT INTO "entry" VALUES('ietf-routing:routing/ietf-sr-policy:segment-routing/traffic-engineering/attributes/segment-lists/segment-list','["a"]','<segment-list><name>a</name><segments><segment><index>10</index><type xmlns:sr-policy-types="urn:ietf:params:xml:ns:yang:ietf-sr-policy-types">sr-policy-types:segment-type-A</type><sr-mpls><Type-A><value>17</value></Type-A></sr-mpls></segment></segments></segment-list>');
INSERT INTO "entry" VALUES('ietf-routing:routing/ietf-sr-policy:segment-routing/traffic-engineering/policies/policy','["192.0.2.1", 100, "192.0.2.4"]','<policy><headend>192.0.2.1</headend><color>100</color><endpoint>192.0.2.4</endpoint><candidate-paths><candidate-path><protocol-origin xmlns:sr-policy-types="urn:ietf:params:xml:ns:yang:ietf-sr-policy-types">sr-policy-types:protocol-origin-type-bgp</protocol-origin><originator-asn>0</originator-asn><originator-node-address>::</originator-node-address><discriminator>1</discriminator><preference>101</preference><segment-lists><segment-list><name-ref>a</name-ref><segment-list-id xmlns="urn:srpolicy-yang:segment-list-id">1</segment-list-id></segment-list></segment-lists></candidate-path></candidate-paths></policy>');
CREATE TABLE log (id INTEGER PRIMARY KEY, time TEXT NOT NULL, user TEXT NOT NULL,
                  summary TEXT NOT NULL, undoable INTEGER NOT NULL DEFAULT 1);
INSERT INTO "log" VALUES(1,'2026-12-21T08:50:11Z','nms','commit (2 entries)',1);
INSERT INTO "log" VALUES(2,'2026-12-21T08:50:11Z','nms','confirmed commit (1 entry)',1);
CREATE TABLE unconfirmed (one INTEGER PRIMARY KEY CHECK (one = 1), return_to INTEGER NOT NULL);
INSERT INTO "unconfirmed" VALUES(1,1);
CREATE TABLE undo (log_id INTEGER NOT NULL, list TEXT NOT NULL, key TEXT NOT NULL, xml TEXT);
INSERT INTO "undo" VALUES(1,'ietf-routing:routing/ietf-sr-policy:segment-routing/traffic-engineering/attributes/segment-lists/segment-list','["a"]',NULL);
INSERT INTO "undo" VALUES(1,'ietf-routing:routing/ietf-sr-policy:segment-routing/traffic-engineering/policies/policy','["192.0.2.1", 100, "192.0.2.4"]',NULL);
INSERT INTO "undo" VALUES(2,'ietf-routing:routing/ietf-sr-policy:segment-routing/traffic-engineering/attributes/segment-lists/segment-list','["a"]','<segment-list><name>a</name><segments><segment><index>10</index><type xmlns:sr-policy-types="urn:ietf:params:xml:ns:yang:ietf-sr-policy-types">sr-policy-types:segment-type-A</type><sr-mpls><Type-A><value>16</value></Type-A></sr-mpls></segment></segments></segment-list>');
CREATE INDEX undo_by_commit ON undo (log_id);
CREATE INDEX log_undoable ON log (id) WHERE undoable;
COMMIT;
PRAGMA user_version = 1;
